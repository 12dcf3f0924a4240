// The one description of a message from outside: for `append()`, an imported file and a companion's requests.
import {
  count,
  flag,
  json,
  jsonObject,
  listOf,
  object,
  oneOf,
  optional,
  shape,
  text,
  type Check,
  type FieldChecks,
} from './checks.js';
import type {
  Citation,
  MediaPart,
  Message,
  Part,
  ProviderToolPart,
  ReasoningPart,
  TextPart,
  ToolCallPart,
  ToolResultPart,
} from './messages.js';

export const citationCheck = (): Check<Citation> =>
  shape<Citation>({ url: text, title: optional(text), text: optional(text), number: optional(count) });

/** `checkMedia` adds the caller's own rules for an attachment, and throws where one is broken. */
export function messageChecks(checkMedia: (part: MediaPart, path: string) => void): FieldChecks<Message> {
  const providerData = optional(jsonObject);
  const partChecks: Record<Part['type'], Check<Part>> = {
    text: shape<TextPart>({ type: oneOf('text'), text, providerData }),
    reasoning: shape<ReasoningPart>({ type: oneOf('reasoning'), text, providerData }),
    media: shape<MediaPart>({
      type: oneOf('media'),
      mediaType: text,
      name: optional(text),
      data: optional(text),
      url: optional(text),
      providerData,
    }),
    'tool-call': shape<ToolCallPart>({
      type: oneOf('tool-call'),
      id: text,
      name: text,
      arguments: (value, path) => json(value ?? {}, path),
      ticket: optional(text),
      issuer: optional(text),
      needsApproval: optional(flag),
      idempotencyKey: optional(text),
      isRepeat: () => undefined,
      providerData,
    }),
    'tool-result': shape<ToolResultPart>({
      type: oneOf('tool-result'),
      callId: text,
      parts: listOf(partOf('text', 'media')),
      isError: optional(flag),
      outcome: optional(oneOf('done', 'failed', 'declined', 'cancelled', 'interrupted')),
      citations: optional(listOf(citationCheck())),
      providerData,
    }),
    'provider-tool': shape<ProviderToolPart>({
      type: oneOf('provider-tool'),
      id: optional(text),
      name: text,
      input: json,
      output: json,
      isResult: optional(flag),
      providerData,
    }),
  };

  function partOf<Type extends Part['type']>(...types: Type[]): Check<Extract<Part, { type: Type }>> {
    const checkType = oneOf(...types);
    return (value, path) => {
      const type = checkType(object(value, path).type, `${path}.type`);
      const part = partChecks[type](value, path);
      if (part.type === 'media') checkMedia(part, path);
      return part as Extract<Part, { type: Type }>;
    };
  }

  return {
    role: oneOf('system', 'developer', 'user', 'assistant', 'tool'),
    parts: listOf(partOf('text', 'reasoning', 'media', 'tool-call', 'tool-result', 'provider-tool')),
    provider: optional(text),
    model: optional(text),
    isCorrection: optional(flag),
    metadata: optional(jsonObject),
    receipt: optional(text),
  };
}
