import { tool } from 'llm-elements';
import * as z from 'zod';
import { vendorNames, type Vendor } from '../../demo/simulator/index.js';
import { expect, test } from '../support/simulator.js';
import { chatOn, png, simulated } from './support.js';

const weather = tool({
  description: 'Current weather',
  input: z.object({ city: z.string(), unit: z.enum(['C', 'F']).optional() }),
  run: ({ city }) => `Rain in ${city}`,
});
const clock = tool({ input: z.object({}), run: () => 'Noon' });
const forecast = z.object({ city: z.string(), degrees: z.number().min(-90), note: z.string().optional() });
const callFor = (city: string) => ({ name: 'weather', arguments: { city } });

/** Each vendor's default model, and models that take another protocol or other rules. */
const targets: [Vendor, string?][] = [
  ...vendorNames.map((vendor): [Vendor] => [vendor]),
  ['anthropic', 'claude-haiku-5-5'],
  ['anthropic', 'claude-haiku-4-5'],
  ['gemini', 'gemini-2.5-flash'],
  ['kie', 'claude-sonnet-5-5'],
  ['kie', 'gpt-5-2'],
];

for (const [vendor, model] of targets) {
  const options = model ? { model } : {};

  test.describe(`${vendor} ${model ?? ''}`, () => {
    test('runs a round of tools, with its reasoning', async ({ simulator }) => {
      simulator.reply({ reasoning: 'Look it up.', toolCalls: [callFor('Oslo')] }, 'It rains.');
      const chat = chatOn(simulated(simulator, vendor, options))
        .system('Be brief.')
        .reasoning('high');
      const reply = await chat.tools({ weather, clock }).user('Rain?').stream().reply;
      expect(reply).toMatchObject({ text: 'It rains.', stopReason: 'stop', provider: vendor });
      expect(simulator.requests[1]).toMatchObject({
        system: 'Be brief.',
        toolResults: [{ text: 'Rain in Oslo' }],
      });
    });

    test('answers parallel calls in order', async ({ simulator }) => {
      simulator.reply({ toolCalls: [callFor('Oslo'), { name: 'clock' }, callFor('Bergen')] }, 'Done');
      await chatOn(simulated(simulator, vendor, options))
        .tools({ weather, clock })
        .concurrent()
        .user('Rain?')
        .send();
      expect(simulator.requests[1]?.toolResults.map(({ text }) => text)).toEqual([
        'Rain in Oslo',
        'Noon',
        'Rain in Bergen',
      ]);
    });

    for (const choice of ['auto', 'none', 'required', { name: 'weather' }] as const) {
      test(`honours the tool choice ${JSON.stringify(choice)}`, async ({ simulator }) => {
        const isForced = choice !== 'auto' && choice !== 'none';
        simulator.reply(...(isForced ? [{ toolCalls: [callFor('Oslo')] }] : []), 'Done');
        const chat = chatOn(simulated(simulator, vendor, options))
          .tools({ weather, clock })
          .toolChoice(choice);
        expect((await chat.user('Rain?').send()).text).toBe('Done');
        const [first, second] = simulator.requests;
        const isInstructed =
          isForced && /must call (one of the tools|the tool "weather")/.test(first!.system);
        expect(first?.toolChoice).toEqual(isInstructed ? 'auto' : choice);
        expect(isInstructed).toBe(isForced && /sonnet-5-5|deepseek|qwen3/.test(first!.model));
        if (isForced)
          expect(second).toMatchObject({
            toolChoice: 'auto',
            system: expect.not.stringContaining('must call'),
          });
      });
    }

    test('gives structured output, alone and after a tool', async ({ simulator }) => {
      const answer = { city: 'Oslo', degrees: 4 };
      simulator.reply(JSON.stringify(answer), { toolCalls: [callFor('Oslo')] }, JSON.stringify(answer));
      const chat = chatOn(simulated(simulator, vendor, options))
        .schema(forecast, { name: 'The forecast' })
        .user('Rain?');
      expect((await chat.stream().reply).structured).toEqual(answer);
      expect((await chat.tools({ weather }).send()).structured).toEqual(answer);
      expect(simulator.requests[0]?.json).toBe(true);
      for (const { schema, system } of simulator.requests)
        expect(JSON.stringify(schema ?? system)).toContain('degrees');
    });

    test('sends an image, from the user and from a tool', async ({ simulator }) => {
      const image = Buffer.from(png, 'base64');
      const camera = tool({ input: z.object({}), run: () => new Blob([image]) });
      simulator.reply({ toolCalls: [{ name: 'camera' }] }, 'Two dots');
      await chatOn(simulated(simulator, vendor, options))
        .tools({ camera })
        .user('Compare', image)
        .send();
      const media = { mediaType: 'image/png', data: png };
      expect(simulator.requests.map((request) => request.media)).toMatchObject([[media], [media, media]]);
    });

    test('takes every effort and a temperature, or warns', async ({ simulator }) => {
      simulator.respond('Hello');
      const chat = chatOn(simulated(simulator, vendor, options)).user('Hi');
      expect((await chat.send()).warnings).toEqual([]);
      expect(JSON.stringify(simulator.requests[0]?.body)).not.toMatch(/temperature|top_?p|effort|thinking/i);
      for (const effort of ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'] as const) {
        const { warnings } = await chat.reasoning(effort).temperature(0.5).maxTokens(4000).send();
        const sent = simulator.requests.at(-1)!;
        expect(sent.maxTokens).toBe(4000);
        expect(sent.temperature).toBe(warnings.join().includes('temperature') ? undefined : 0.5);
      }
    });
  });
}
