import { LlmError } from './errors.js';

/** Assign to one to change it for this page or process. */
export const limits = {
  /** Characters in one server-sent event. */
  eventSize: 32 * 2 ** 20,
  /** Bytes in one response. */
  replySize: 64 * 2 ** 20,
  /** Levels of nesting in tool arguments and structured output. */
  jsonDepth: 128,
  /** Bytes in one attachment. */
  attachmentSize: 20 * 2 ** 20,
  /** Tool calls in one answer. */
  toolCalls: 128,
  /** Sources that one tool call cites. */
  citations: 100,
  /** Milliseconds for a tool source to answer. */
  toolSourceWait: 30_000,
};

export const limitError = (name: keyof typeof limits, what: string): LlmError =>
  new LlmError('limit', `${what} is over the limit of ${limits[name]} (limits.${name}).`);

/** Refuses JSON that nests more deeply than the limit. `what` names it in the error. */
export function checkDepth(value: unknown, what: string): void {
  if (isDeeperThan(value, limits.jsonDepth)) throw limitError('jsonDepth', `The nesting of ${what}`);
}

/** Whether arrays and objects nest more than `depth` deep. Never recurses further than that. */
const isDeeperThan = (value: unknown, depth: number): boolean =>
  typeof value === 'object' &&
  value !== null &&
  (depth === 0 || Object.values(value).some((child) => isDeeperThan(child, depth - 1)));
