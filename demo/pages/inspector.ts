import { render } from 'lit';
import { createClient } from 'llm-elements';
import 'llm-elements/llm-chat';
import { companion } from 'llm-elements/providers';
import { indexedDbRecords } from 'llm-elements/storage';
import { collectionTools, indexedDbCollection, memoryFiles, opfsFiles, textEditor } from 'llm-elements/tools';
import * as z from 'zod';
import { inspectorView } from './inspector/view.js';

const records = indexedDbRecords({ maxRuns: 100 });

const tools = {
  editor: textEditor({ files: isSecureContext ? opfsFiles({ root: 'trips' }) : memoryFiles() }),
  ...collectionTools({
    name: 'tasks',
    schema: z.object({ title: z.string().min(1).max(120), done: z.boolean().default(false) }),
    collection: indexedDbCollection('tasks'),
    needsApproval: { create: false },
  }),
};

const llm = createClient({
  providers: [companion({ url: '/llm', agent: 'planner' })],
  middleware: [records],
});
document.querySelector('llm-chat')!.chat = llm.chat().tools(tools);

const panel = document.querySelector<HTMLElement>('#records')!;
/** The run that the reader picked, for as long as no newer one begins. */
let choice: { id: string; newest?: string } | undefined;
let drawings = 0;
let ticker: ReturnType<typeof setTimeout> | undefined;

records.watch(() => void draw());
void draw();

async function draw(): Promise<void> {
  const drawing = ++drawings;
  const [{ runs }, totals] = await Promise.all([records.list({ limit: 100 }), records.totals()]);
  const newest = runs[0]?.id;
  const id = choice && choice.newest === newest ? choice.id : newest;
  const run = id ? await records.get(id) : undefined;
  if (drawing !== drawings) return;

  function choose(chosen: string): void {
    choice = { id: chosen, newest };
    void draw();
  }
  render(inspectorView({ runs, totals, run, choose, clear: () => void records.clear() }), panel);
  // The bars of a running step grow between its writes.
  clearTimeout(ticker);
  if (run?.state === 'processing') ticker = setTimeout(() => void draw(), 200);
}
