// The agent of the inspector page, and what the simulator says in its place.
import { defineAgent, tool } from 'llm-elements';
import * as z from 'zod';
import type { RequestView, Script } from './simulator/index.js';

const forecast = tool({
  description: 'The weekend’s weather in a city. This is a demo: it is always the same.',
  input: z.object({ city: z.string().max(80) }),
  run: ({ city }) => ({ city, sky: 'showers', celsius: 9 }),
});

export const plannerAgent = defineAgent({
  instructions: 'You plan short trips. Keep the plan in /trip.md and things to do in tasks. Be brief.',
  tools: { forecast },
  concurrent: true,
});

export function planner({ tools, turns, prompt }: RequestView): Script | undefined {
  if (!tools.some(({ name }) => name === 'forecast')) return undefined;
  const since = turns.slice(turns.findLastIndex(({ role, text }) => role === 'user' && text));
  const step = since.filter(({ role }) => role === 'assistant').length;
  const results = since.flatMap(({ toolResults }) => toolResults.map(({ text }) => text));
  const editor = tools.find(({ name }) => /edit/.test(name))?.name ?? 'editor';
  const edit = (command: string, path: string, rest = {}) => ({
    name: editor,
    arguments: { command, path, ...rest },
  });
  const quoted = ['```', ...results, '```'].join('\n');

  if (/\.\.[/\\]/.test(prompt)) {
    const path = prompt.split(/\s+/).find((word) => /\.\.[/\\]/.test(word))!;
    return [{ toolCalls: [edit('view', path)] }, `The editor refused that:\n${quoted}`][step];
  }
  if (/\b(show|saved|notes)\b/i.test(prompt)) {
    const toolCalls = [edit('view', '/trip.md'), { name: 'tasks_query', arguments: {} }];
    return [{ toolCalls }, `This is what the tools found in this browser:\n${quoted}`][step];
  }
  const city = /\b(?:in|to) (\p{Lu}\p{L}+)/u.exec(prompt)?.[1] ?? 'Oslo';
  const plan = `# A weekend in ${city}\n\nSaturday: museums, since it rains.\nSunday: the harbour.\n`;
  const script: Script[] = [
    {
      reasoning: 'The plan depends on the weather, and there may be tasks already. I will look up both.',
      toolCalls: [
        { name: 'forecast', arguments: { city } },
        { name: 'tasks_query', arguments: {} },
      ],
    },
    {
      text: 'Showers are on the way, so I will plan for indoors.',
      toolCalls: [
        edit('create', '/trip.md', { file_text: plan }),
        { name: 'tasks_create', arguments: { title: `Pack an umbrella for ${city}` } },
      ],
    },
    `Your weekend in **${city}** is in \`/trip.md\`, and there is a task to pack an umbrella. Reload the page and ask me to show your notes: they will still be there.`,
  ];
  return script[step];
}
