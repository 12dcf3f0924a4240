// The rules that every answer of a provider must keep.
import type { ProviderEvent } from '../../core/events.js';
import { parseJson } from '../../core/json.js';
import type { Part } from '../../core/messages.js';
import type { StopReason } from '../../core/reply.js';
import { check, checkEqual, show } from '../contract.js';

type BlockEvent = Extract<ProviderEvent, { blockIndex: number }>;
type Ending = Extract<ProviderEvent, { type: 'message-complete' }>;

/** The kind of part that each event of a streaming block belongs to. */
const partTypes: Record<string, Part['type']> = {
  'text-delta': 'text',
  'reasoning-delta': 'reasoning',
  'tool-start': 'tool-call',
  'tool-input-delta': 'tool-call',
};

/** The other reasons are the loop's to give. */
const stopReasons: StopReason[] = ['stop', 'max_tokens', 'tool_calls', 'content_filter', 'other'];

export function checkOrder(events: ProviderEvent[]): void {
  checkEqual(events[0]?.type, 'message-start', 'The type of the first event');
  endingOf(events);
  for (const { type } of events.slice(1, -1)) {
    const isOfBlock = type === 'block-stop' || Object.hasOwn(partTypes, type);
    check(isOfBlock, `An event of the type ${show(type)} came in the middle of the message.`);
  }
  const blocks = blocksOf(events);
  const indexes = [...blocks.keys()].sort((a, b) => a - b);
  checkEqual(indexes, [...indexes.keys()], 'The values of blockIndex');
  for (const [index, block] of blocks) {
    const stop = block.findIndex((event) => event.type === 'block-stop');
    check(stop >= 0, `Block ${index} has no block-stop.`);
    check(stop === block.length - 1, `Block ${index} has an event after its block-stop.`);
  }
}

export function checkDeltas(events: ProviderEvent[]): void {
  for (const [index, block] of blocksOf(events)) {
    const last = block.at(-1);
    check(last?.type === 'block-stop', `Block ${index} does not end with block-stop.`);
    const { part } = last;
    const streamed = block.slice(0, -1);
    // A part that does not stream has its block-stop alone.
    if (streamed.length === 0) continue;
    for (const { type } of streamed)
      check(partTypes[type] === part.type, `Block ${index} has a ${type}, but its part is ${part.type}.`);

    const joined = streamed.map((event) => ('delta' in event ? event.delta : '')).join('');
    if (part.type === 'text' || part.type === 'reasoning')
      checkEqual(part.text, joined, `The text of block ${index}, by its deltas,`);
    if (part.type !== 'tool-call') continue;

    checkEqual(streamed[0]?.type, 'tool-start', `The first event of block ${index}`);
    for (const event of streamed) {
      const names = 'toolId' in event ? [event.toolId, event.toolName] : [];
      checkEqual(names, [part.id, part.name], `The toolId and toolName of a ${event.type}`);
    }
    if (joined.trim())
      checkEqual(part.arguments, argumentsIn(joined), `The arguments of block ${index}, by its deltas,`);
  }
}

export function checkEnding(events: ProviderEvent[]): void {
  const { stopReason, usage, citations, warnings } = endingOf(events);
  check(
    stopReasons.includes(stopReason),
    `The stopReason ${show(stopReason)} is not one of ${stopReasons.join(', ')}.`,
  );
  check(Array.isArray(citations), `The citations should be a list, but were ${show(citations)}.`);
  check(Array.isArray(warnings), `The warnings should be a list, but were ${show(warnings)}.`);
  for (const name of [
    'inputTokens',
    'outputTokens',
    'totalTokens',
    'cachedInputTokens',
    'reasoningTokens',
  ] as const) {
    const count = usage?.[name];
    check(
      Number.isInteger(count) && count >= 0,
      `usage.${name} should be a whole number from 0, but was ${show(count)}.`,
    );
  }
  checkEqual(usage.totalTokens, usage.inputTokens + usage.outputTokens, 'usage.totalTokens');
  const { cacheWriteTokens = 0 } = usage;
  check(
    Number.isInteger(cacheWriteTokens) && cacheWriteTokens >= 0,
    `usage.cacheWriteTokens should be a whole number from 0, but was ${show(cacheWriteTokens)}.`,
  );
  check(
    usage.cachedInputTokens + cacheWriteTokens <= usage.inputTokens,
    'usage.inputTokens must include the cached tokens, both read and written.',
  );
  check(usage.reasoningTokens <= usage.outputTokens, 'usage.outputTokens must include the reasoning tokens.');
}

/** Events are stored, cached and sent across ports, so JSON must give each of them back as it was. */
export function checkPlain(value: unknown, path: string, ancestors: unknown[] = []): void {
  if (value === undefined || value === null || typeof value === 'string' || typeof value === 'boolean')
    return;
  if (Number.isFinite(value)) return;
  check(typeof value === 'object', `${path} is ${show(value)}, which JSON cannot carry.`);
  const prototype: unknown = Object.getPrototypeOf(value);
  const isPlain = Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null;
  check(isPlain, `${path} is an instance of ${value.constructor?.name}, which JSON cannot carry.`);
  check(!ancestors.includes(value), `${path} contains itself, which JSON cannot carry.`);
  for (const [name, field] of Object.entries(value))
    checkPlain(field, `${path}.${name}`, [...ancestors, value]);
}

export function endingOf(events: ProviderEvent[]): Ending {
  const last = events.at(-1);
  check(
    last?.type === 'message-complete',
    `The last event should be message-complete, but was ${show(last)}.`,
  );
  return last;
}

/** The finished parts, in the order of their blocks' ends. */
export const partsIn = (events: ProviderEvent[]): Part[] =>
  events.flatMap((event) => (event.type === 'block-stop' ? [event.part] : []));

function blocksOf(events: ProviderEvent[]): Map<number, BlockEvent[]> {
  const blocks = new Map<number, BlockEvent[]>();
  for (const event of events) {
    if (event.type === 'message-start' || event.type === 'message-complete') continue;
    const block = blocks.get(event.blockIndex) ?? [];
    block.push(event);
    blocks.set(event.blockIndex, block);
  }
  return blocks;
}

/** Arguments are parsed JSON, `{}` for none, or the model's text where that is not JSON. */
function argumentsIn(text: string): unknown {
  const value = parseJson(text);
  return value === undefined ? text : (value ?? {});
}
