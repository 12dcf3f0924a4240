import type {
  BetaOutputConfig,
  BetaThinkingConfigParam,
  BetaTool,
  BetaToolChoice,
  BetaToolUnion,
  MessageCreateParams,
} from '@anthropic-ai/sdk/resources/beta/messages';
import type { JsonObject } from '../../core/json.js';
import { partsOf, type Message } from '../../core/messages.js';
import type { ReasoningEffort, ToolChoice, ToolSpec } from '../../core/provider.js';
import { isRecursive } from '../fit/recursion.js';
import { nonEmpty, type FittedRequest } from '../fit/request.js';
import { isOpenEnded, optionalKeys, restrictSchema } from '../fit/schema.js';
import { alternateTurns, instructChoice, instructSchema } from '../fit/turns.js';
import { fitEffort, fitTemperature } from '../models.js';
import { asObject, asObjects, asText, verbatim } from '../wire.js';
import { markForCache } from './cache-marks.js';
import type { AnthropicRules } from './index.js';
import { toMessages } from './turns.js';

/** The SDK describes the current version only. The older one takes a temperature. */
type Body = MessageCreateParams & { temperature?: number };

export function messagesBody(
  request: FittedRequest,
  rules: AnthropicRules,
): { body: Body; headers: Record<string, string> } {
  const turns = alternateTurns(request, rules.takesLateSystem ? isBeforeAnswer : undefined);
  const maxTokens = request.maxTokens ?? rules.maxTokens;
  const effort = fitEffort(request, rules.efforts);
  let thinking = rules.needsBudget
    ? budgetThinking(request, effort, maxTokens, turns)
    : adaptiveThinking(effort, rules);
  const thinks = thinking !== undefined && thinking.type !== 'disabled';

  // Instructions, tools and history all change in ordinary use, which unbinds earlier thinking. The
  // server can drop just the blocks that no longer hold; where it cannot be asked to, none are sent.
  const hasThinking = turns.some((turn) => partsOf(turn.parts, 'reasoning').length > 0);
  const isBound = hasThinking && rules.bindsThinking === true;
  const dropsUnbound = isBound && effort !== 'none' && !rules.lacksBetas;
  if (dropsUnbound) {
    thinking = { ...thinking, type: 'adaptive', block_binding: { prefix_mismatch_behavior: 'drop_block' } };
  }

  if (rules.lacksForcedChoice || thinking?.type === 'enabled')
    instructChoice(request, rules.takesLateSystem ? turns : undefined);
  const format = outputFormat(request);
  const level = rules.needsBudget ? undefined : effortLevel(effort);
  const temperature = fitTemperature(request, !!rules.takesTemperature && !thinks);
  const body: Body = {
    model: request.model,
    max_tokens: maxTokens,
    system: request.instructions,
    messages: toMessages(turns, !isBound || dropsUnbound),
    ...toolFields(request, turns),
    thinking,
    output_config: level || format ? { effort: level, format } : undefined,
    // Its scale ends at 1, where other vendors' end at 2.
    temperature: temperature && Math.min(temperature, 1),
    stream: request.stream,
  };
  if (rules.takesCacheMarks) markForCache(body, request);
  if (temperature !== body.temperature)
    request.warnings.push('The temperature was lowered to 1, the most allowed.');
  return {
    body,
    headers: {
      // The current version refuses every temperature.
      'anthropic-version': temperature === undefined && !rules.lacksBetas ? '2026-10-21' : '2023-06-01',
      ...(dropsUnbound && { 'anthropic-beta': 'thinking-binding-controls-2026-08-01' }),
    },
  };
}

/** A system message may stand only where the model is about to answer. */
function isBeforeAnswer(before: Message, after: Message | undefined): boolean {
  const followsInput = before.role === 'user' || before.role === 'tool';
  return followsInput && (!after || after.role === 'assistant');
}

function effortLevel(effort: ReasoningEffort | undefined): BetaOutputConfig['effort'] {
  if (effort === 'none') return undefined;
  return effort === 'minimal' ? 'low' : effort;
}

/** The body that lets a paused message go on. */
export function continuedBody(body: Body, paused: JsonObject): Body {
  const content = asObjects(paused.content).filter(
    (block) => block.type !== 'text' || /\S/.test(asText(block.text)),
  );
  const turn = content.length ? [verbatim<Body['messages'][0]>({ role: 'assistant', content })] : [];
  const container = asText(asObject(paused.container).id) || body.container;
  return { ...body, messages: [...body.messages, ...turn], container };
}

function adaptiveThinking(
  effort: ReasoningEffort | undefined,
  rules: AnthropicRules,
): BetaThinkingConfigParam | undefined {
  if (effort === 'none') return { type: rules.leastThinking ?? 'disabled' };
  return effort && { type: 'adaptive', display: 'summarized' };
}

const budgets: Partial<Record<ReasoningEffort, number>> = { low: 2048, medium: 8192, high: 16_384 };
const leastBudget = 1024;

function budgetThinking(
  request: FittedRequest,
  effort: ReasoningEffort | undefined,
  maxTokens: number,
  turns: Message[],
): BetaThinkingConfigParam | undefined {
  const budget = effort && budgets[effort];
  if (!budget) return;
  const answer = turns[turns.findLastIndex((turn) => turn.role === 'user') + 1];
  // A round of tools that began without this model's thinking cannot go on with it.
  if (maxTokens > leastBudget && (!answer || answer.parts[0]?.type === 'reasoning')) {
    const half = Math.floor(maxTokens / 2);
    return { type: 'enabled', budget_tokens: Math.max(Math.min(budget, half), leastBudget) };
  }
  request.warnings.push(`${request.model} cannot reason within this maxTokens or this round of tools.`);
}

function toolFields(
  request: FittedRequest,
  turns: Message[],
): Pick<MessageCreateParams, 'tools' | 'tool_choice'> {
  const { toolChoice } = request;
  const tools = nonEmpty([...request.tools.map(toTool), ...request.nativeTools.map(verbatim<BetaToolUnion>)]);
  if (tools) return { tools, tool_choice: toolChoice && toChoice(toolChoice) };
  // Calls in the history need a declaration, though no tool is on offer now.
  const names = new Set(turns.flatMap((turn) => partsOf(turn.parts, 'tool-call').map((call) => call.name)));
  const past = nonEmpty([...names].map((name) => toTool({ name, parameters: {} })));
  return { tools: past, tool_choice: past && { type: 'none' } };
}

function toChoice(choice: ToolChoice): BetaToolChoice {
  if (typeof choice === 'object') return { type: 'tool', ...choice };
  return { type: choice === 'required' ? 'any' : choice };
}

const toTool = ({ parameters, ...tool }: ToolSpec): BetaTool => ({
  ...tool,
  input_schema: { ...parameters, type: 'object' },
});

const outputKeywords =
  /^const:|^minItems:[01]$|^format:"(date-time|time|date|duration|email|hostname|uri|ipv[46]|uuid)"/;
/** Past this, the vendor can fail to compile the schema. */
const maxOptionalKeys = 12;

function outputFormat(request: FittedRequest): BetaOutputConfig['format'] {
  if (!request.schema) return;
  const { schema: original, description } = request.schema;
  let optional = 0;
  let isOpen = false;
  const schema = restrictSchema(original, outputKeywords, (copy, source) => {
    isOpen ||= isOpenEnded(source);
    optional += optionalKeys(copy).length;
    if (copy.properties) copy.additionalProperties = false;
  });
  if (isOpen || optional > maxOptionalKeys || isRecursive(original)) {
    instructSchema(request);
    return;
  }
  if (description) schema.description = [description, schema.description].join(' ').trim();
  return { type: 'json_schema', schema };
}
