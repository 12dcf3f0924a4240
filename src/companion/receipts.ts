// A companion keeps nothing between two steps. Each step gives the page a receipt,
// which comes back in the history and tells the next step whose run it continues.
import { createStep } from '../client/reply.js';
import { isContinuePrompt } from '../conversation/continue-prompt.js';
import { currentTurn, type Message } from '../core/messages.js';
import type { Step } from '../core/reply.js';
import type { Caller } from './context.js';
import type { Keyring } from './keyring.js';

interface Receipt extends Pick<Step, 'stopReason' | 'usage' | 'citations'> {
  runId: string;
  step: number;
  /** The step ended its run, which only a correction by the page takes further. */
  isLast?: boolean;
  /** This step or an earlier one has ended the run, so the server's middleware has had its finished reply. */
  hasFinished?: boolean;
}

export interface RunSoFar {
  runId: string;
  nextStep: number;
  steps: Step[];
  messages: Message[];
  hasFinished: boolean;
}

/** The caller is part of the purpose, so nobody can add steps to another's run. */
const purposeFor = ({ key, agent }: Caller) => `receipt:${key}:${agent}`;

export const issueReceipt = (keyring: Keyring, caller: Caller, receipt: Receipt): Promise<string> =>
  keyring.lock(purposeFor(caller), receipt);

/** The run that a history's last answer belongs to. Undefined where that answer ended its run and stands, or has no receipt. */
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
  if (!last || (last.isLast && !endsOnRejection(turn))) return undefined;
  const messages = turn.slice(turn.indexOf(steps[0]!.message));
  return {
    runId: last.runId,
    nextStep: last.step + 1,
    steps,
    messages,
    hasFinished: last.hasFinished ?? false,
  };
}

/** A request to continue is marked as a correction too, but what follows it is a reply of its own. */
function endsOnRejection(turn: Message[]): boolean {
  const last = turn.at(-1);
  return last?.isCorrection === true && !isContinuePrompt(last);
}
