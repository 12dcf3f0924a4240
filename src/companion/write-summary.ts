import type { Agent, ChatSettings } from '../client/agent.js';
import type { Client } from '../client/client.js';
import { smallestWindow } from '../conversation/summary/room.js';
import { summarize } from '../conversation/summary/summarize.js';
import { toTranscript } from '../conversation/summary/transcript.js';
import { textMessage, type Message } from '../core/messages.js';
import type { MeterNeeds } from './budget/meter.js';
import type { Caller, Services } from './context.js';
import { admitHistory } from './history.js';
import { scopedConversationId } from './page-input.js';
import { badRequest } from './refusal.js';
import { toFrame } from './replies/frames.js';
import type { LiveReply } from './replies/live-reply.js';
import type { ChatBody } from './schemas.js';
import { writeMetered } from './write-metered.js';

export interface SummaryPlan {
  caller: Caller;
  settings: ChatSettings;
  messages: Message[];
  window: number;
}

/** A page gives the messages and a size, and has no say in the instructions, the tools or the model. */
export async function planSummary(
  { keyring }: Pick<Services, 'keyring'>,
  caller: Caller,
  agent: Agent,
  body: ChatBody & { summaryWindow: number },
): Promise<SummaryPlan> {
  const { summarize: isAllowed, maxTokens = Infinity } = agent.history || {};
  if (!isAllowed) throw badRequest('This agent writes no summaries. Its history.summarize turns them on.');
  const admission = { keyring, caller, serverTools: agent.tools ?? {}, warnings: new Set<string>() };
  const { messages } = await admitHistory(body.messages, admission);
  if (!toTranscript(messages)) throw badRequest('The messages hold nothing to summarise.');
  const conversationId = await scopedConversationId(caller, body.conversationId);
  return {
    caller,
    settings: { agent: () => agent, meta: caller.meta, variables: caller.variables, conversationId },
    messages,
    window: Math.min(body.summaryWindow, Math.max(maxTokens, smallestWindow)),
  };
}

/** Writes a summary into `reply`. Only the finished text goes out, cut to its size, and never the model's stream. */
export function writeSummary(
  needs: MeterNeeds,
  { caller, settings, messages, window }: SummaryPlan,
  reply: LiveReply,
  onBegin: () => void,
): Promise<void> {
  let asked: { provider?: string; model?: string } | undefined;

  function begin(provider?: string, model?: string): void {
    if (asked && asked.provider === provider && asked.model === model) return;
    asked = { provider, model };
    reply.push({ type: 'message-start', ...asked });
    onBegin();
  }

  async function write(client: Client): Promise<string> {
    const { text, stopReason, usage } = await summarize({ client, settings }, messages, window, reply.signal);
    if (!asked) begin();
    const message = { ...textMessage('assistant', text), ...asked };
    return toFrame({ type: 'message-complete', message, stopReason, usage, citations: [], warnings: [] });
  }

  return writeMetered(needs, caller, reply, {
    turn: { conversationId: settings.conversationId },
    onCall: ({ provider, model }) => begin(provider.id, model),
    hasBegun: () => asked !== undefined,
    write,
  });
}
