import { LlmError } from '../core/errors.js';
import { isDeeperThan, isObject, type JsonObject } from '../core/json.js';
import { limitError, limits } from '../core/limits.js';
import type { Part } from '../core/messages.js';
import { sumUsage } from '../core/usage.js';
import type { StoredMessage } from '../storage/conversations/types.js';

/** Gives the value where it fits, and otherwise throws an error that says where it does not. */
type Check<Value> = (value: unknown, path: string) => Value;

export const badFile = (cause: string) =>
  new LlmError('invalid_request', `The conversation cannot be imported: ${cause}.`);

function ensure<Value>(fits: boolean, what: string, value: unknown, path: string): Value {
  if (!fits) throw badFile(`${path} must be ${what}`);
  return value as Value;
}

const text: Check<string> = (value, path) => ensure(typeof value === 'string', 'text', value, path);
const flag: Check<boolean> = (value, path) =>
  ensure(typeof value === 'boolean', 'true or false', value, path);
const count: Check<number> = (value, path) =>
  ensure(typeof value === 'number' && value >= 0, 'a number from 0 up', value, path);
const time: Check<number> = (value, path) =>
  ensure(Number.isInteger(count(value, path)) && Number(value) < 8e15, 'a time in milliseconds', value, path);
const object: Check<JsonObject> = (value, path) => ensure(isObject(value), 'an object', value, path);
const oneOf =
  <const Value>(...values: Value[]): Check<Value> =>
  (value, path) =>
    ensure(values.includes(value as Value), `one of ${values.join(', ')}`, value, path);

const json: Check<unknown> = (value, path) => {
  if (isDeeperThan(value, limits.jsonDepth)) throw limitError('jsonDepth', `The nesting of ${path}`);
  return value;
};

const optional =
  <Value>(check: Check<Value>): Check<Value | undefined> =>
  (value, path) =>
    value == null ? undefined : check(value, path);

const listOf =
  <Value>(check: Check<Value>): Check<Value[]> =>
  (value, path) =>
    ensure<unknown[]>(Array.isArray(value), 'a list', value, path).map((each, index) =>
      check(each, `${path}[${index}]`),
    );

/** Keeps the named fields and drops any other. */
const shape =
  <Fields extends Record<string, Check<unknown>>>(fields: Fields) =>
  (value: unknown, path: string) => {
    const source = object(value, path);
    const entries = Object.entries(fields).map(([name, check]) => [
      name,
      check(source[name], `${path}.${name}`),
    ]);
    return Object.fromEntries(entries.filter(([, each]) => each !== undefined)) as {
      [Name in keyof Fields]: ReturnType<Fields[Name]>;
    };
  };

/** The checks are built here, and not when the module loads, so that a bundler can drop them. */
export function checkFile(file: unknown) {
  const partFields: Record<Part['type'], Record<string, Check<unknown>>> = {
    text: { text },
    reasoning: { text },
    media: { mediaType: text, name: optional(text), data: optional(text), url: optional(text) },
    'tool-call': { id: text, name: text, arguments: (value, path) => json(value ?? {}, path) },
    'tool-result': { callId: text, parts: listOf(partOf('text', 'media')), isError: optional(flag) },
    'provider-tool': { id: optional(text), name: text, input: json, output: json, isResult: optional(flag) },
  };

  function partOf(...types: Part['type'][]): Check<Part> {
    return (value, path) => {
      const type = oneOf(...types)(object(value, path).type, `${path}.type`);
      const providerData = optional((data, at) => json(object(data, at), at));
      const part = { type, ...shape({ ...partFields[type], providerData })(value, path) } as Part;
      if (part.type === 'media') {
        if (!part.data === !part.url) throw badFile(`${path} must have either data or a url`);
        if ((part.data ?? '').length * 0.75 > limits.attachmentSize + 2)
          throw limitError('attachmentSize', path);
      }
      return part;
    };
  }

  const usage = shape({
    inputTokens: optional(count),
    outputTokens: optional(count),
    cachedInputTokens: optional(count),
    reasoningTokens: optional(count),
  });

  const message = shape({
    id: text,
    parentId: optional(text),
    role: oneOf('system', 'developer', 'user', 'assistant', 'tool'),
    parts: listOf(partOf('text', 'reasoning', 'media', 'tool-call', 'tool-result', 'provider-tool')),
    provider: optional(text),
    model: optional(text),
    isCorrection: optional(flag),
    author: optional(text),
    createdAt: optional(time),
    state: optional(oneOf('complete', 'streaming', 'approval', 'stopped', 'interrupted', 'failed')),
    error: optional(
      shape({ code: optional(text), message: text, retryable: optional(flag), retryAfter: optional(count) }),
    ) as Check<StoredMessage['error']>,
    stopReason: optional(text) as Check<StoredMessage['stopReason']>,
    citations: optional(listOf(shape({ url: text, title: optional(text) }))),
    usage: optional((value, path) => sumUsage(usage(value, path))),
  });

  return shape({
    title: optional(text),
    owner: optional(text),
    createdAt: optional(time),
    updatedAt: optional(time),
    headId: optional(text),
    messages: listOf(message),
  })(file, 'file');
}
