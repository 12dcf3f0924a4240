import type { Script, SimulatedRequest, Simulator } from '../../demo/simulator/index.js';

export const asksForSummary = ({ system }: SimulatedRequest) => system.startsWith('You summarise');

/** Facts are written like `fact:oslo`. */
export const factsIn = ({ turns }: SimulatedRequest) => {
  const texts = turns.flatMap(({ text, toolResults }) => [text, ...toolResults.map((result) => result.text)]);
  return [...new Set(texts.join(' ').match(/fact:\w+/g))];
};

/** About 100 tokens. */
export const longAnswer = 'Green tea likes cool water and a short steep. '.repeat(9);

/** A model that can summarise only what a request gives it, and whose answers never repeat a fact. */
export function actAsModel(simulator: Simulator) {
  const model = {
    /** Replaces the next summaries. */
    instead: [] as Script[],
    answer: (_request: SimulatedRequest): Script => ({ text: [longAnswer] }),
    summaries: () => simulator.requests.filter(asksForSummary),
    steps: () => simulator.requests.filter((request) => !asksForSummary(request)),
    /** The facts in the last request for an answer. */
    knows: () => factsIn(model.steps().at(-1)!),
  };
  simulator.respond((request) => {
    if (!asksForSummary(request)) return model.answer(request);
    return model.instead.shift() ?? `Noted: ${factsIn(request).join(' ')}`;
  });
  return model;
}

export type Model = ReturnType<typeof actAsModel>;

/** Asks until the model has been asked for one more summary, and gives the last reply. */
export async function talkUntilSummary<Reply>(
  model: Model,
  conversation: { send(text: string): Promise<Reply> },
): Promise<Reply> {
  const before = model.summaries().length;
  for (let turn = 0; turn < 100; turn++) {
    const reply = await conversation.send('Tell me more.');
    if (model.summaries().length > before) return reply;
  }
  throw new Error('No summary was asked for.');
}
