import type { Agent, ChatSettings } from '../client/agent.js';
import { citedIn } from '../providers/citations.js';
import { defaultMaxSteps } from '../client/loop.js';
import type { EarlierSteps } from '../client/middleware.js';
import type { Tools } from '../client/tool.js';
import { randomId } from '../core/bytes.js';
import { cutText } from '../core/cut-text.js';
import { currentTurn, isFromUser, textOf, type Message } from '../core/messages.js';
import type { Caller, Services } from './context.js';
import { admitHistory, runsHere, withoutForgedResults } from './history.js';
import {
  allowedVariables,
  ignoredToolWarning,
  pageTools,
  scopedConversationId,
  shown,
} from './page-input.js';
import { readReceipts } from './receipts.js';
import { badRequest, Refusal } from './refusal.js';
import type { ChatBody } from './schemas.js';
import { withLateResults } from './tools/late-results.js';
import type { CallOrigin } from './tools/ticket.js';
import { windowSettings } from './window.js';

/** All that is known of a step before it is taken. */
export interface StepPlan {
  /** Names the reply, together with the caller. */
  id: string;
  caller: Caller;
  agent: Agent;
  settings: ChatSettings;
  origin: CallOrigin & { runId: string };
  earlier: EarlierSteps;
  /** The names of the tools that the page has added. */
  pageNames: string[];
  /** Checks what the page sent against the step's tools, which are known only once middleware and sources have run. */
  vet(this: void, messages: Message[], tools: Tools): Message[];
  /** The schema is the page's, so the page checks the answer. */
  hasPageSchema: boolean;
  warnings: Set<string>;
}

const decidedByAgent = [
  'model',
  'instructions',
  'maxTokens',
  'temperature',
  'reasoning',
  'providerTools',
  'providerOptions',
] as const;

/** Characters of the visitor's message that each ticket carries. */
const questionLength = 2000;

/** The agent's settings, with the little that a browser may add to them. */
export async function planStep(
  needs: Pick<Services, 'keyring' | 'store'>,
  caller: Caller,
  agent: Agent,
  body: ChatBody,
): Promise<StepPlan> {
  const { keyring } = needs;
  const warnings = checkSettings(agent, body);
  const { maxSteps = defaultMaxSteps, tools: serverTools = {} } = agent;
  const stepsTaken = countSteps(body.messages);
  if (stepsTaken >= maxSteps)
    throw new Refusal(400, 'limit', `This agent takes at most ${maxSteps} steps for one message.`);

  const given = await withLateResults(needs, caller, body.messages);
  const history = await admitHistory(given, { keyring, caller, serverTools, warnings });
  const { messages } = history;
  if (!messages.length) throw badRequest('The messages hold nothing that a model can read.');
  const run = await readReceipts(keyring, caller, messages);
  const conversationId = await scopedConversationId(caller, body.conversationId);
  const tools = pageTools(body.tools, agent);
  const { toolChoice, schema } = body;

  function vet(current: Message[], all: Tools): Message[] {
    if (typeof toolChoice === 'object' && !Object.hasOwn(all, toolChoice.name))
      throw badRequest('toolChoice names a tool that neither the page nor the agent has.');
    for (const spec of body.tools ?? []) if (runsHere(spec, all)) warnings.add(ignoredToolWarning(spec.name));
    return withoutForgedResults({ ...history, messages: current }, all, warnings);
  }

  return {
    id: body.id,
    caller,
    agent,
    settings: {
      agent: () => agent,
      messages,
      tools,
      toolChoice,
      variables: allowedVariables(body.variables, agent, caller, warnings),
      meta: caller.meta,
      ...windowSettings(agent, body, warnings),
      conversationId,
      // Other visitors send the same instructions and tools, even where this one asks only once.
      promptCache: agent.promptCache ?? true,
      ...(schema && {
        schema: shown(schema.schema),
        schemaName: schema.name,
        schemaDescription: schema.description ?? '',
      }),
    },
    origin: {
      runId: run?.runId ?? randomId(),
      step: run?.nextStep ?? stepsTaken,
      conversationId,
      question: cutText(textOf(messages.findLast(isFromUser)?.parts ?? []), questionLength),
    },
    earlier: {
      steps: run?.steps ?? [],
      messages: run?.messages ?? [],
      citations: citedIn(currentTurn(messages)),
      stepsLeft: maxSteps - stepsTaken,
      hasFinished: run?.hasFinished,
    },
    pageNames: Object.keys(tools),
    vet,
    hasPageSchema: schema !== undefined,
    warnings,
  };
}

/** Refuses what the agent forbids, and gives a warning for what it ignores. */
function checkSettings({ forbid = [], promptCache = true }: Agent, body: ChatBody): Set<string> {
  const forbidden = forbid.find((name) => isSet(body[name]));
  if (forbidden) throw badRequest(`This agent does not take ${forbidden} from a page.`);
  const warnings = new Set<string>();
  if (body.isTrimmed)
    warnings.add('The oldest attachments were left out to make room (limits.requestBytes).');
  const ignored: string[] = decidedByAgent.filter((name) => isSet(body[name]));
  // A page asks for caching by default, so only its wish for none is worth a warning.
  if (body.promptCache === false && promptCache) ignored.push('promptCache');
  for (const name of ignored)
    warnings.add(`The companion's agent decides ${name}, so the page's was ignored.`);
  return warnings;
}

const isSet = (value: unknown) => (Array.isArray(value) ? value.length > 0 : value != null && value !== '');

/** The limit on steps cannot rest on receipts, which a page may leave out. */
function countSteps(messages: Message[]): number {
  const sinceUser = messages.slice(messages.findLastIndex(({ role }) => role === 'user') + 1);
  return sinceUser.filter(({ role }) => role === 'assistant').length;
}
