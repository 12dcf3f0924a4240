// A companion keeps nothing between two steps. Each step that is not the last gives the page a receipt,
// which comes back in the history and tells the next step whose run it continues.
import { createStep } from '../client/reply.js';
import { currentTurn, type Message } from '../core/messages.js';
import type { Step } from '../core/reply.js';
import type { Caller } from './context.js';
import type { Keyring } from './keyring.js';

interface Receipt extends Pick<Step, 'stopReason' | 'usage' | 'citations'> {
  runId: string;
  step: number;
}

export interface RunSoFar {
  runId: string;
  nextStep: number;
  steps: Step[];
  messages: Message[];
}

/** The caller is part of the purpose, so nobody can add steps to another's run. */
const purposeFor = ({ key, agent }: Caller) => `receipt:${key}:${agent}`;

export const issueReceipt = (keyring: Keyring, caller: Caller, receipt: Receipt): Promise<string> =>
  keyring.lock(purposeFor(caller), receipt);

/** The run that a history's last answer belongs to. Undefined where that answer ended its run, or has no receipt. */
export async function readReceipts(
  keyring: Keyring,
  caller: Caller,
  history: Message[],
): Promise<RunSoFar | undefined> {
  const turn = currentTurn(history);
  const steps: Step[] = [];
  let last: Receipt | undefined;
  for (const message of turn.filter(({ role }) => role === 'assistant').reverse()) {
    const receipt = await keyring.unlock<Receipt>(purposeFor(caller), message.receipt ?? '');
    last ??= receipt;
    if (!receipt || receipt.runId !== last?.runId) break;
    const { stopReason, usage, citations } = receipt;
    const { provider = '', model = '' } = message;
    steps.unshift({ ...createStep(provider, model, []), message, stopReason, usage, citations });
  }
  if (!last) return undefined;
  const messages = turn.slice(turn.indexOf(steps[0]!.message));
  return { runId: last.runId, nextStep: last.step + 1, steps, messages };
}
