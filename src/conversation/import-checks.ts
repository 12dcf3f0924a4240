import {
  count,
  flag,
  json,
  listOf,
  Misfit,
  oneOf,
  optional,
  shape,
  text,
  type Check,
} from '../core/checks.js';
import { LlmError } from '../core/errors.js';
import { citationCheck, messageChecks } from '../core/message-checks.js';
import type { MediaPart, ToolCall } from '../core/messages.js';
import { sumUsage, type Usage } from '../core/usage.js';
import { checkCut } from './fit/check-cut.js';
import type { StoredSummary } from '../storage/conversations/cut.js';
import type { StoredMessage } from '../storage/conversations/types.js';

/** What only this browser's store needs of a message. A file never holds it. */
type LocalField = 'revision' | 'resumeId' | 'requestId' | 'activeCalls' | 'isDiscarded';

type OptionalField = 'depth' | 'createdAt' | 'state';

export type FileMessage = Omit<StoredMessage, LocalField | OptionalField> &
  Partial<Pick<StoredMessage, OptionalField>>;

interface ConversationFile {
  title?: string;
  owner?: string;
  createdAt?: number;
  updatedAt?: number;
  headId?: string;
  messages: FileMessage[];
}

type StoredError = NonNullable<StoredMessage['error']>;

export const badFile = (cause: string) =>
  new LlmError('invalid_request', `The conversation cannot be imported: ${cause}.`);

/** The checks are built here, and not when the module loads, so that a bundler can drop them. */
export function checkFile(file: unknown): ConversationFile {
  const counts = shape<Partial<Omit<Usage, 'totalTokens'>>>({
    inputTokens: optional(count),
    outputTokens: optional(count),
    cachedInputTokens: optional(count),
    cacheWriteTokens: optional(count),
    reasoningTokens: optional(count),
  });
  const usage = optional((value, path) => sumUsage(counts(value, path)));
  const summary = shape<Omit<StoredSummary, 'isRenewing'>>({
    text,
    to: count,
    isPartial: optional(flag),
    usage,
  });
  // A later release may have more error codes and stop reasons, so any text passes for those.
  const error = shape<StoredError>({
    code: optional(text) as Check<StoredError['code']>,
    message: text,
    status: optional(count),
    retryable: optional(flag),
    retryAfter: optional(count),
    oversized: optional(text) as Check<StoredError['oversized']>,
  });
  const message = shape<FileMessage>({
    id: text,
    parentId: optional(text),
    depth: optional(count),
    ...messageChecks(checkMedia),
    author: optional(text),
    createdAt: optional(time),
    state: optional(oneOf('complete', 'streaming', 'approval', 'stopped', 'interrupted', 'failed')),
    error: optional(error),
    stopReason: optional(text) as Check<StoredMessage['stopReason']>,
    citations: optional(listOf(citationCheck())),
    replacedCalls: optional(listOf(shape<ToolCall>({ id: text, name: text, arguments: json }))),
    cut: optional(checkCut),
    summary: optional(summary),
    usage,
  });
  const check = shape<ConversationFile>({
    title: optional(text),
    owner: optional(text),
    createdAt: optional(time),
    updatedAt: optional(time),
    headId: optional(text),
    messages: listOf(message),
  });

  try {
    return check(file, 'file');
  } catch (cause) {
    throw cause instanceof Misfit ? badFile(cause.message) : cause;
  }
}

function time(value: unknown, path: string): number {
  const milliseconds = count(value, path);
  if (Number.isInteger(milliseconds) && milliseconds < 8e15) return milliseconds;
  throw new Misfit(path, 'a time in milliseconds');
}

/** No stricter than for a message that is stored, or a file could be exported and not imported. */
function checkMedia({ data, url }: MediaPart, path: string): void {
  if (data === undefined && !url) throw badFile(`${path} must have either data or a url`);
}
