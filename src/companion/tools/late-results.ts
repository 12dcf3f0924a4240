import {
  partsOf,
  type Message,
  type Part,
  type ToolCallPart,
  type ToolResultPart,
} from '../../core/messages.js';
import { outcomeOf } from '../../core/tool-outcome.js';
import type { Caller, Services } from '../context.js';
import { sealResult } from '../seals.js';
import { readRun } from './run-claim.js';
import { readTicket, runKey } from './ticket.js';

/** Each costs a look at the store, and only recent results are still there. */
const mostLookUps = 8;

type Needs = Pick<Services, 'keyring' | 'store'>;

/** Where a page never learned how a server tool ended and the store knows, the model gets the real result. */
export async function withLateResults(needs: Needs, caller: Caller, history: Message[]): Promise<Message[]> {
  const known = new Map<Part, ToolResultPart>();
  for (const [result, call] of interruptedCalls(history).slice(-mostLookUps)) {
    // A ticket that does not fit, or a store that is down, leaves the page's word standing.
    const late = await lookUp(needs, caller, call).catch(() => undefined);
    if (late) known.set(result, late);
  }
  if (!known.size) return history;
  return history.map((message) => ({
    ...message,
    parts: message.parts.map((part) => known.get(part) ?? part),
  }));
}

function interruptedCalls(history: Message[]): [ToolResultPart, ToolCallPart][] {
  const calls = new Map<string, ToolCallPart>();
  const found: [ToolResultPart, ToolCallPart][] = [];
  for (const { parts } of history) {
    for (const call of partsOf(parts, 'tool-call')) calls.set(call.id, call);
    for (const result of partsOf(parts, 'tool-result')) {
      const call = calls.get(result.callId);
      if (call?.ticket && outcomeOf(result) === 'interrupted') found.push([result, call]);
    }
  }
  return found;
}

async function lookUp({ keyring, store }: Needs, caller: Caller, call: ToolCallPart) {
  const ticket = await readTicket(keyring, caller, call, call.ticket ?? '');
  const stored = await readRun(store, runKey(ticket));
  const isKnown = typeof stored === 'object' && outcomeOf(stored) !== 'interrupted';
  return isKnown ? sealResult(keyring, caller, call, stored) : undefined;
}
