// Every name that goes into these has been checked to hold only letters, digits and hyphens.

export const agentTemplate = (title: string): string => `import { defineAgent } from 'llm-elements';

// The file's name is the agent's key, which a page gives as data-agent.
export default defineAgent({
  name: '${title}',
  instructions: 'You are {NAME}, an assistant on a website. Answer briefly and plainly.',
  tools: {},
});
`;

export const starterAgentTemplate = (
  extension: string,
): string => `import { defineAgent } from 'llm-elements';
import currentTime from '../tools/current-time.${extension}';

// The file's name is the agent's key, which a page gives as data-agent.
export default defineAgent({
  instructions: 'You are an assistant on a website. Answer briefly and plainly.',
  tools: { currentTime },
});
`;

export const toolTemplate = (title: string): string => `import { jsonSchema, tool } from 'llm-elements';

export default tool({
  description: '${title}: say here what it does and when to use it.',
  // A zod schema works too.
  input: jsonSchema({
    type: 'object',
    properties: { query: { type: 'string', description: 'What to look for' } },
    required: ['query'],
  }),
  // The visitor can read the result. Check the second argument's meta before acting for anyone.
  run: async ({ query }) => ({ query }),
});
`;

export const starterToolTemplate = `import { tool } from 'llm-elements';

export default tool({
  description: 'The current date and time, in UTC.',
  run: () => new Date().toISOString(),
});
`;

export const configTemplate = `/** @type {import('llm-elements/companion/node').ServeConfig} */
export default {
  // The sites whose pages may use this companion.
  origins: ['http://localhost:3000', 'http://localhost:5173'],
  limits: { requestsPerMinute: 20, dailyTokensPerUser: 200_000, dailyTokens: 2_000_000 },
};
`;

export const envTemplate = `# Fill in one. This file stays out of version control.
OPENAI_API_KEY=
ANTHROPIC_API_KEY=
GEMINI_API_KEY=
# OLLAMA_BASE_URL=http://localhost:11434
`;

export const gitignoreTemplate = `node_modules
.env
.llm-elements
`;

export function manifestTemplate(source: string): string {
  const manifest = {
    private: true,
    type: 'module',
    scripts: { start: 'llm-elements serve' },
    dependencies: { 'llm-elements': source },
  };
  return `${JSON.stringify(manifest, null, 2)}\n`;
}
