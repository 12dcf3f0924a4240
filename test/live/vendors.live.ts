// Reaches the real vendors and costs a little. Each is skipped unless its key is in the environment.
import { createClient, tool, type Provider } from 'llm-elements';
import { speak } from 'llm-elements/media';
import * as providers from 'llm-elements/providers';
import { expect, test } from 'playwright/test';
import * as z from 'zod';

const { env } = process;

/** By the prefix of their variables: `NAME_API_KEY`, and optionally `NAME_MODEL` and `NAME_BASE_URL`. */
const vendors: Record<string, (options: providers.VendorOptions) => Provider> = {
  OPENAI: providers.openai,
  AZURE_OPENAI: providers.azure,
  ANTHROPIC: providers.anthropic,
  GEMINI: providers.gemini,
  XAI: providers.xai,
  KIE: providers.kie,
  OPENROUTER: providers.openrouter,
  GROQ: providers.groq,
  MISTRAL: providers.mistral,
  DEEPSEEK: providers.deepseek,
  OLLAMA: providers.ollama,
  LMSTUDIO: providers.lmstudio,
};

for (const [name, factory] of Object.entries(vendors)) {
  // A local server has no key, so naming a model turns it on.
  const switchName = /OLLAMA|LMSTUDIO/.test(name) ? `${name}_MODEL` : `${name}_API_KEY`;

  test.describe(name, () => {
    test.skip(!env[switchName], `${switchName} is not set`);

    function client() {
      const provider = factory({
        apiKey: env[`${name}_API_KEY`],
        model: env[`${name}_MODEL`],
        baseUrl: env[`${name}_BASE_URL`],
      });
      return createClient({ providers: [provider] });
    }

    const chat = () => client().chat().reasoning('low').maxTokens(2000);

    test('streams an answer after a round of tools', async () => {
      const password = tool({
        description: "Gives today's password",
        input: z.object({}),
        run: () => 'marmalade',
      });
      const run = chat()
        .tools({ password })
        .toolChoice('required')
        .user("What is today's password?")
        .stream();
      let text = '';
      for await (const event of run) if (event.type === 'text-delta') text += event.delta;
      expect(text).toMatch(/marmalade/i);
      expect((await run.reply).usage.outputTokens).toBeGreaterThan(0);
    });

    if (['OPENAI', 'GEMINI', 'XAI'].includes(name)) {
      test('reads a question aloud, and does not answer it', async () => {
        const { audio, warnings } = await speak(client(), { text: 'What is the capital of France?' });
        expect([audio.data!.length > 5000, warnings]).toEqual([true, []]);
      });
    }

    test('gives structured output', async () => {
      const schema = z.object({ sum: z.number(), note: z.string().optional() });
      expect((await chat().schema(schema).user('Add 19 and 23.').send()).structured.sum).toBe(42);
    });
  });
}
