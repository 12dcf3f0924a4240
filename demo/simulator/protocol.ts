import type { Answer } from './answer.js';
import type { Json } from './json.js';
import type { CheckContext } from './refusal.js';
import type { ReceivedRequest, RequestView } from './types.js';

/** A wire protocol, from the vendor's side. */
export interface Protocol {
  read(body: Json, path: string): RequestView;
  /** Throws a `Refusal` for what the vendor would refuse. */
  check(request: ReceivedRequest, context: CheckContext): void;
  whole(answer: Answer, request: ReceivedRequest): Json;
  stream(answer: Answer, request: ReceivedRequest): Frame[];
}

/** One piece of a response. Faults find their points by `kind`. */
export interface Frame {
  data: string | Uint8Array;
  kind?: 'delta' | 'closing';
}

export const dataFrame = (value: unknown, kind?: Frame['kind']): Frame => ({
  data: `data: ${JSON.stringify(value)}\n\n`,
  kind,
});

export const eventFrame = (type: string, value: Json, kind?: Frame['kind']): Frame => ({
  data: `event: ${type}\ndata: ${JSON.stringify({ type, ...value })}\n\n`,
  kind,
});
