import { lazyChat, type Chat, type Provider, type Remote } from '../../src/index.js';
import type { CompanionProviderOptions } from '../../src/providers/index.js';
import { loadPart } from '../shared/load-part.js';

/** Loads what a chat needs to reach a companion. A stored chat paints without it. */
export const loadCompanionParts = () => loadPart(() => import('./companion-parts.js'));

/** A chat on a companion, whose loop and provider arrive together. */
export const companionChat = (options: CompanionProviderOptions): Chat =>
  lazyChat(lazyCompanion(options), async () => (await loadCompanionParts()).runChat);

/** Stands in for `companion(options)`, and begins to load it. After a failure, each use tries again. */
function lazyCompanion(options: CompanionProviderOptions): Provider {
  // The address is resolved now, since an app may go to another route before the provider is here.
  const url = new URL(options.url, document.baseURI).href;
  const watchers = new Set<Parameters<NonNullable<Remote['watch']>>[0]>();
  let provider: Required<Provider> | undefined;

  async function load(): Promise<Required<Provider>> {
    const { companion } = await loadCompanionParts();
    if (provider) return provider;
    // The options are not copied, since their getters follow the element.
    provider = companion(Object.assign(options, { url })) as Required<Provider>;
    provider.remote.watch!((answer) => watchers.forEach((watcher) => watcher(answer)));
    return provider;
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
      dropToken: () => provider?.remote.dropToken!(),
      watch(watcher) {
        watchers.add(watcher);
        return () => watchers.delete(watcher);
      },
    },
  };
}
