import type { ToolEvent, WireEvent } from '../../providers/companion/protocol.js';

/** Proxies close a connection that is silent for long. */
export const heartbeat = { frame: ':\n\n', interval: 15_000 };

export const toFrame = (event: WireEvent | ToolEvent): string => `data: ${JSON.stringify(event)}\n\n`;

/** JSON has no raw line ends, so a blank line always ends a frame. */
export const splitFrames = (text: string): string[] => text.match(/[^\n]+\n\n/g) ?? [];

export interface FrameSource {
  /** The next frames, or undefined after the last. */
  next(): string | undefined | Promise<string | undefined>;
  /** Called once, when the reader has left or has had all. */
  close?(): void;
}

/** Asks for frames only as the reader takes them, so nothing piles up for a slow one. */
export function frameResponse({ signal }: Request, source: FrameSource): Response {
  const utf8 = new TextEncoder();
  let isOpen = true;
  function close() {
    signal.removeEventListener('abort', close);
    if (isOpen) source.close?.();
    isOpen = false;
  }
  // Servers tell of a lost connection by the signal, by cancelling the body, or both.
  signal.addEventListener('abort', close);
  if (signal.aborted) close();

  let isCancelled = false;
  const body = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const text = isOpen ? await source.next() : undefined;
        if (isCancelled) return;
        if (text !== undefined) return controller.enqueue(utf8.encode(text));
        close();
        controller.close();
      },
      cancel() {
        isCancelled = true;
        close();
      },
    },
    { highWaterMark: 0 },
  );
  return new Response(body, {
    headers: {
      'content-type': 'text/event-stream',
      // These keep compression and nginx from holding the stream back.
      'cache-control': 'no-store, no-transform',
      'x-accel-buffering': 'no',
    },
  });
}
