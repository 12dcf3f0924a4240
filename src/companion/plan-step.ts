import type { Agent, ChatSettings } from '../client/agent.js';
import { defaultMaxSteps } from '../client/loop.js';
import type { Tools } from '../client/tool.js';
import type { JsonSchema } from '../core/json.js';
import type { Variables } from '../core/provider.js';
import type { Schema } from '../schema/standard.js';
import { loadAgent } from './access.js';
import type { Caller, Visit } from './context.js';
import { admitHistory } from './history.js';
import { badRequest, Refusal } from './refusal.js';
import type { ChatBody } from './schemas.js';

export interface StepPlan {
  agent: Agent;
  settings: ChatSettings;
  step: number;
  /** The schema is the page's, so the page checks the answer. */
  hasPageSchema: boolean;
  warnings: string[];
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

/** The agent's settings, with the little that a browser may add to them. */
export async function planStep(visit: Visit, caller: Caller, body: ChatBody): Promise<StepPlan> {
  const agent = await loadAgent(visit, caller.agent);
  const warnings = new Set<string>();
  if (body.isTrimmed)
    warnings.add('The oldest attachments were left out to make room (limits.requestBytes).');
  for (const name of decidedByAgent)
    if (isSet(body[name])) warnings.add(`The companion's agent decides ${name}, so the page's was ignored.`);
  for (const name of agent.forbid ?? [])
    if (isSet(body[name])) throw badRequest(`This agent does not take ${name} from a page.`);

  const { maxSteps = defaultMaxSteps, tools: serverTools = {} } = agent;
  const turn = body.messages.slice(body.messages.findLastIndex(({ role }) => role === 'user') + 1);
  const step = turn.filter(({ role }) => role === 'assistant').length;
  if (step >= maxSteps)
    throw new Refusal(400, 'limit', `This agent takes at most ${maxSteps} steps for one message.`);

  const tools = pageTools(body, serverTools, warnings);
  const { toolChoice, schema } = body;
  if (
    typeof toolChoice === 'object' &&
    ![tools, serverTools].some((set) => Object.hasOwn(set, toolChoice.name))
  )
    throw badRequest('toolChoice names a tool that neither the page nor the agent has.');
  const messages = await admitHistory(visit, caller, body.messages, serverTools, warnings);
  if (!messages.length) throw badRequest('The messages hold nothing that a model can read.');

  const settings: ChatSettings = {
    agent: () => agent,
    relayStep: step,
    messages,
    tools,
    toolChoice,
    variables: { ...publicVariables(body, agent, warnings), ...caller.variables },
    meta: caller.meta,
    ...(schema && {
      schema: shown(schema.schema),
      schemaName: schema.name,
      schemaDescription: schema.description ?? '',
    }),
  };
  return { agent, settings, step, hasPageSchema: !!schema, warnings: [...warnings] };
}

const isSet = (value: unknown) => (Array.isArray(value) ? value.length > 0 : value != null && value !== '');

export function pageTools(
  { tools = [] }: Pick<ChatBody, 'tools'>,
  serverTools: Tools,
  warnings: Set<string>,
): Tools {
  const entries = tools.flatMap(({ name, description, parameters }) => {
    if (!Object.hasOwn(serverTools, name))
      return [[name, { description, input: shown(parameters) }] as const];
    // One that the agent declares without `run` is there for the page to run.
    if (serverTools[name]?.run)
      warnings.add(`The agent has its own tool "${name}", so the page's was ignored.`);
    return [];
  });
  return Object.fromEntries(entries);
}

export function publicVariables(
  { variables = {} }: Pick<ChatBody, 'variables'>,
  agent: Agent,
  warnings: Set<string>,
): Variables {
  const given = Object.entries(variables);
  const allowed = given.filter(([name]) => agent.publicVariables?.includes(name));
  const [ignored] = given.find((entry) => !allowed.includes(entry)) ?? [];
  if (ignored !== undefined)
    warnings.add(
      `Variables that are not among the agent's publicVariables, such as "${ignored}", were ignored.`,
    );
  return Object.fromEntries(allowed);
}

/** A page's schema is shown to the model and never run here, where one of its patterns could hang the server. */
const shown = (json: JsonSchema): Schema => ({
  '~standard': { jsonSchema: { input: () => json }, validate: (value) => ({ value }) },
});
