import { createHash } from 'node:crypto';
import type { Message } from 'llm-elements';
import type { CompanionStore } from 'llm-elements/companion';
import { fakeProvider } from 'llm-elements/testing';
import type { Setup } from './setup.js';

export const visitor = 'one-and-the-same-visitor';

/** A picture whose bytes follow from its name, and whose base64 has `length` characters. */
export function photo(name: string, length = 40_000) {
  const bytes = Buffer.alloc(length * 0.75, name);
  bytes.set([0xff, 0xd8, 0xff]);
  return { type: 'media', mediaType: 'image/jpeg', name, data: bytes.toString('base64') } as const;
}

export type Photo = ReturnType<typeof photo>;

/** As the protocol's page describes it. */
export const named = (part: Photo): Photo => ({
  ...part,
  data: `sha256:${createHash('sha256').update(part.data).digest('base64')}:${part.data.length}`,
});

export const showing = (...parts: Photo[]) => ({
  messages: [{ role: 'user', parts }],
  keepAttachments: true,
});

export const dataIn = (messages: readonly Message[]) =>
  messages
    .flatMap(({ parts }) => parts.flatMap((part) => (part.type === 'tool-result' ? part.parts : part)))
    .flatMap((part) => (part.type === 'media' ? part.data : []));

/** A model, the setup of a companion that has it, and the attachments of its latest request. */
export function modelSaying(script: Parameters<typeof fakeProvider>[0] = 'Seen.') {
  const provider = fakeProvider(script);
  const setup: Setup = { clientOptions: { providers: [provider] } };
  return { setup, requests: provider.requests, saw: () => dataIn(provider.requests.at(-1)!.messages) };
}

/** A page's `fetch`, which notes each request for a step. `send` can lead it elsewhere. */
export function watchSteps(send: (url: string, init: RequestInit) => Promise<Response> = fetch) {
  const steps: { body: string; status: number }[] = [];
  return {
    statuses: () => steps.map(({ status }) => status),
    ids: () => steps.map(({ body }) => JSON.parse(body).id),
    uploadsOf: (...parts: Photo[]) =>
      parts.map(({ data }) => steps.filter(({ body }) => body.includes(data)).length),
    options: {
      visitor,
      async fetch(url, init) {
        const response = await send(url as string, init!);
        if ((url as string).endsWith('/chat'))
          steps.push({ body: init!.body as string, status: response.status });
        return response;
      },
    } satisfies { visitor: string; fetch: typeof fetch },
  };
}

export const keptIn = (store: CompanionStore) => store.keys('v1:attachment:');
