import { anthropic, serveProvider } from 'llm-elements/providers';

// A worker that is slow to start, as one that loads a model is, drops the messages sent before.
await new Promise((resolve) => setTimeout(resolve));

const baseUrl = new URL(import.meta.url).searchParams.get('baseUrl')!;
serveProvider(self, anthropic({ apiKey: 'key', baseUrl }));
