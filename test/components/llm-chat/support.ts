import { createClient, type Provider } from 'llm-elements';
import 'llm-elements/llm-chat';
import type { LlmChat } from 'llm-elements/llm-chat';
import type { ConversationStore } from 'llm-elements/storage';
import { fakeProvider } from 'llm-elements/testing';

export const frame = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

export async function until<Value>(check: () => Value | Promise<Value>): Promise<NonNullable<Value>> {
  const deadline = Date.now() + 20_000;
  for (;;) {
    const value = await check();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Never true: ${String(check)}`);
    await frame();
  }
}

export const chatOn = (provider: Provider) => createClient({ providers: [provider], maxRetries: 0 }).chat();

export const uniqueName = () => `test-${crypto.randomUUID()}`;

export function cleanUp() {
  for (const element of document.querySelectorAll('body > :not(script)')) element.remove();
}

/** An element on the page, with ways to act on it as a visitor would. */
export async function mount(
  script: Parameters<typeof fakeProvider>[0] = 'Hello',
  properties: Partial<LlmChat> = {},
) {
  const provider = fakeProvider(script);
  const element = Object.assign(
    document.createElement('llm-chat'),
    { storage: 'memory', chat: chatOn(provider) },
    properties,
  );
  document.body.append(element);
  await until(() => element.conversation && element.hasUpdated);
  await element.updateComplete;
  return { provider, ...drive(element) };
}

export function drive(element: LlmChat) {
  const all = <Type extends HTMLElement>(selector: string) => [
    ...element.shadowRoot!.querySelectorAll<Type>(selector),
  ];
  const parts = (name: string) => all(`[part~=${name}]`);
  const input = () => parts('input')[0] as HTMLTextAreaElement;
  const type = (text: string, target: HTMLInputElement | HTMLTextAreaElement = input()) => {
    target.value = text;
    target.dispatchEvent(new InputEvent('input', { bubbles: true, composed: true }));
  };
  const press = (key: string, init: KeyboardEventInit = {}, target: Element = input()) =>
    target.dispatchEvent(
      new KeyboardEvent('keydown', { key, bubbles: true, composed: true, cancelable: true, ...init }),
    );
  const texts = (name = 'message') => parts(name).map((each) => shownText(each).trim());
  return {
    element,
    all,
    parts,
    input,
    type,
    press,
    texts,
    /** Waits until the messages read exactly so. */
    async shows(...expected: string[]) {
      await until(() => texts().join('|') === expected.join('|')).catch(() => {
        throw new Error(`Expected ${JSON.stringify(expected)}, but it shows ${JSON.stringify(texts())}`);
      });
    },
    async click(name: string) {
      (await until(() => parts(name).findLast((each) => each.ariaDisabled !== 'true'))).click();
    },
    async say(text: string) {
      type(text);
      await until(() => parts('send')[0] && parts('send')[0]!.ariaDisabled !== 'true');
      press('Enter');
    },
    idle: () => until(() => element.conversation?.getSnapshot().status === 'idle' && parts('send')[0]),
    attach(...files: File[]) {
      const transfer = new DataTransfer();
      for (const file of files) transfer.items.add(file);
      const picker = all<HTMLInputElement>('[type=file]')[0]!;
      picker.files = transfer.files;
      picker.dispatchEvent(new Event('change'));
    },
  };
}

/** The text in a node, through shadow roots, with runs of white space as one space. */
export function shownText(node: Node): string {
  if (node instanceof Text) return node.data;
  const children = (node instanceof Element && node.shadowRoot ? node.shadowRoot : node).childNodes;
  return [...children].map(shownText).join('').replace(/\s+/g, ' ');
}

/** A provider whose one reply the test writes piece by piece. */
export function manualProvider() {
  let writer: ReadableStreamDefaultController<string>;
  const reader = new ReadableStream<string>({
    start: (controller) => void (writer = controller),
  }).getReader();
  const signals: AbortSignal[] = [];
  const provider: Provider = {
    id: 'manual',
    model: 'manual',
    async *stream(_request, { signal }) {
      signals.push(signal);
      yield { type: 'message-start' };
      for (let next = await reader.read(); !next.done; next = await reader.read()) {
        yield { type: 'text-delta', blockIndex: 0, delta: next.value };
      }
      const usage = {
        inputTokens: 0,
        outputTokens: 0,
        totalTokens: 0,
        cachedInputTokens: 0,
        reasoningTokens: 0,
      };
      yield { type: 'message-complete', stopReason: 'stop', usage, citations: [], warnings: [] };
    },
  };
  return {
    provider,
    chat: chatOn(provider),
    signals,
    write: (text: string) => writer.enqueue(text),
    end: () => writer.close(),
  };
}

export const never = new Promise(() => {});

export async function picture(width: number, height: number, type = 'image/png', isNoisy = false) {
  const canvas = new OffscreenCanvas(width, height);
  const context = canvas.getContext('2d')!;
  const image = context.createImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  for (let index = 0, seed = 1; index < pixels.length; index++) {
    seed = (Math.imul(seed, 1_664_525) + 1_013_904_223) >>> 0;
    pixels[index] = isNoisy ? (seed >>> 8) | 0xff000000 : 0xff0000ff;
  }
  context.putImageData(image, 0, 0);
  return canvas.convertToBlob({ type, quality: 1 });
}

/** Stores "Message 0", "Message 1"… by turns from the user and the assistant. */
export async function storeMessages(store: ConversationStore, id: string, count: number, owner = '') {
  const messages = Array.from({ length: count }, (_, depth) => ({
    id: `m${depth}`,
    parentId: depth ? `m${depth - 1}` : undefined,
    depth,
    role: depth % 2 ? ('assistant' as const) : ('user' as const),
    parts: [{ type: 'text' as const, text: `Message ${depth}` }],
    state: 'complete' as const,
    createdAt: depth,
    revision: 1,
  }));
  const create = { id, owner, title: 'Long', createdAt: 1, updatedAt: 1, revision: 0 };
  await store.write(id, { create, info: { head: { id: `m${count - 1}`, depth: count - 1 } }, messages });
}
