import type { ErrorCode, ErrorDetails } from '../../core/errors.js';
import { isObject } from '../../core/json.js';
import type { ToolCallPart } from '../../core/messages.js';
import type { ProviderRequest, SourceNumbering, Timeout } from '../../core/provider.js';

/** A `Worker`, a `MessagePort`, or `self` inside a worker. */
export interface Port extends Pick<EventTarget, 'addEventListener' | 'removeEventListener'> {
  postMessage(message: unknown): void;
  start?(): void;
}

export interface RequestQuestion {
  type: 'request';
  request: ProviderRequest;
  timeout?: Timeout;
  requestId?: string;
  conversationId?: string;
  /** Whether the page expects a provider that has `remote`. */
  remote: boolean;
  /** The id by which the page knows the provider. */
  portId: string;
}

export type Question =
  | RequestQuestion
  | { type: 'settings' }
  | { type: 'tool'; call: ToolCallPart; numbering?: SourceNumbering };

/** Each message but `ready` and `drop-token` names the request that it belongs to. */
export type PortMessage = { id?: string } & (
  | { type: 'hello' | 'ready' | 'stop' | 'end' | 'drop-token' }
  | Question
  | { type: 'answer'; value: unknown }
  | { type: 'progress'; progress: unknown }
  | { type: 'error'; code: ErrorCode; message: string; details: ErrorDetails }
);

/** Under a key of our own, so that the port can carry the page's other messages too. */
export const post = (port: Port, message: PortMessage): void => port.postMessage({ llmElements: message });

/** Call the result to stop listening. */
export function listen(port: Port, onMessage: (message: PortMessage) => void): () => void {
  const listener = (event: Event) => {
    const data: unknown = (event as MessageEvent).data;
    if (isObject(data) && isObject(data.llmElements)) onMessage(data.llmElements as PortMessage);
  };
  port.addEventListener('message', listener);
  port.start?.();
  return () => port.removeEventListener('message', listener);
}
