import { messageOf, throwIfAborted } from '../../core/errors.js';
import type { ToolCall, ToolResultPart } from '../../core/messages.js';
import { isOffline, whenOnline } from '../../core/online.js';
import type { Connection } from '../../core/provider.js';
import { errorResult, leftResult, unansweredResult } from '../../core/tool-outcome.js';
import { retrying } from '../../providers/companion/retrying.js';
import { askForToolRun, type ToolRunAnswer } from '../../providers/companion/tool-run.js';
import { lendNumbers } from '../../providers/lend-numbers.js';
import type { VoiceToolAnswer, VoiceToolRequest } from '../wire.js';
import type { CallToolContext } from './line.js';
import { isRefusal } from './refusal.js';

export type RelayTool = typeof relayTool;

/** The companion judges the call. Where it wants approval, the call is sent a second time with that. */
export function relayTool(
  connection: Connection,
  path: string,
  call: ToolCall,
  context: CallToolContext,
): Promise<ToolResultPart> {
  const { signal, onProgress } = context;

  /** Gives undefined where the companion wants approval first. */
  async function send(body: VoiceToolRequest): Promise<ToolResultPart | undefined> {
    let mayHaveRun = false;

    async function attempt() {
      await whenOnline(signal);
      return askForToolRun<VoiceToolAnswer>(connection, path, body, { signal, onProgress }).catch(
        (error: unknown) => {
          mayHaveRun ||= !isRefusal(error);
          throw error;
        },
      );
    }

    /** The companion runs a call once, and answers each repeat with that run's result. */
    async function askUntilAnswered(): Promise<ToolRunAnswer<VoiceToolAnswer>> {
      return retrying(attempt, signal).catch((error: unknown) => {
        const wentOffline = isOffline() && !signal.aborted;
        if (wentOffline) return askUntilAnswered();
        throw error;
      });
    }

    let answer: ToolRunAnswer<VoiceToolAnswer>;
    try {
      answer = await askUntilAnswered();
    } catch (error) {
      throwIfAborted(signal);
      // The model is told, since a call without a result leaves the line silent.
      context.warn(
        `The tool "${call.name}" ${mayHaveRun ? 'may have run' : 'did not run'}. ${messageOf(error)}`,
      );
      return mayHaveRun ? leftResult(call.id) : errorResult(call.id, 'The tool could not be run.');
    }
    if ('error' in answer) throw answer.error;
    const content = 'json' in answer ? answer.json : answer;
    return 'result' in content ? content.result : undefined;
  }

  return lendNumbers(context.numbering, async (numbering) => {
    let result = await send({ call, numbering });
    if (!result && (await context.ask(call))) result = await send({ call, numbering, isApproved: true });
    return result ?? unansweredResult(call.id, 'declined');
  });
}
