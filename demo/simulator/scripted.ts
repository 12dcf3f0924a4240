import { sampleValue } from './sample.js';
import type { RequestView, ScriptedReply, ToolResult } from './types.js';

const introduction = `This is a **scripted** answer from the local simulator: no model read your message.

## What you are looking at

- Markdown that is drawn *while it streams*
- Tables, \`inline code\` and [links](https://example.com)

| To talk to | Set in \`.env\` |
| --- | --- |
| OpenAI | \`OPENAI_API_KEY\` |
| Anthropic | \`ANTHROPIC_API_KEY\` |
| Gemini | \`GEMINI_API_KEY\` |

\`\`\`ts
const reply = await llm.chat().user('Hello').send();
console.log(reply.text);
\`\`\`

> Add a key and start again to get real answers.`;

/** What the simulator says when it was given no script. */
export function scriptedReply(request: RequestView): ScriptedReply {
  const tool = forcedTool(request);
  if (tool)
    return { toolCalls: [{ name: tool.name, arguments: sampleValue(tool.schema ?? { type: 'object' }) }] };
  if (request.json)
    return { text: JSON.stringify(sampleValue(request.schema ?? { type: 'object' }), null, 1) };
  const results = request.turns.at(-1)?.toolResults ?? [];
  if (!results.length) return { text: introduction };
  return {
    text: `This is a **scripted** summary of what the tools said:\n\n${results.map(summarise).join('\n')}`,
  };
}

function forcedTool({ tools, toolChoice }: RequestView) {
  if (typeof toolChoice === 'object') return tools.find((tool) => tool.name === toolChoice.name);
  return toolChoice === 'required' ? tools[0] : undefined;
}

function summarise({ name = 'A tool', text, isError }: ToolResult) {
  return `- \`${name}\` ${isError ? 'failed' : 'returned'}: ${text.replace(/\s+/g, ' ').slice(0, 200)}`;
}
