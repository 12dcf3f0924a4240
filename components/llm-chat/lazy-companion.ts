import { LlmError, type Provider } from '../../src/index.js';
import type { CompanionProviderOptions } from '../../src/providers/index.js';

/** Loads what a chat needs to reach a companion. A stored chat paints without it. */
export async function loadCompanionParts() {
  try {
    return await import('./companion-parts.js');
  } catch (cause) {
    const message = 'A part of the chat could not be loaded.';
    if (!navigator.onLine) throw new LlmError('network', message, { cause });
    throw new LlmError('unsupported', `${message} Reload the page.`, { status: 410, cause });
  }
}

/** Stands in for `companion(options)`, and begins to load it. After a failure, each use tries again. */
export function lazyCompanion(options: CompanionProviderOptions): Provider {
  // The address is resolved now, since an app may go to another route before the provider is here.
  const url = new URL(options.url, document.baseURI).href;
  let provider: Required<Provider> | undefined;

  async function load(): Promise<Required<Provider>> {
    if (provider) return provider;
    const { companion } = await loadCompanionParts();
    return (provider ??= companion({ ...options, url }) as Required<Provider>);
  }

  // The failure shows when the provider is first used.
  load().catch(() => {});
  return {
    id: 'companion',
    model: '',
    async *stream(request, call) {
      yield* (await load()).stream(request, call);
    },
    connection: {
      kind: 'companion',
      baseUrl: url.replace(/\/*([?#].*)?$/, ''),
      apiKey: async () => (await load()).connection.apiKey(),
      headers: async () => (await load()).connection.headers(),
      fetch: async (...request) => (await load()).connection.fetch(...request),
    },
    remote: {
      agent: options.agent ?? '',
      settings: async (...asked) => (await load()).remote.settings(...asked),
      runTool: async (...asked) => (await load()).remote.runTool(...asked),
    },
  };
}
