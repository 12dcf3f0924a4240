import type { Provider } from '../core/provider.js';

/**
 * Gives a function that makes each provider's first request, and every repeat of it, go by `storedId`.
 * The client's own id is lost with the page, and the next page must ask by the same one to get the same answer.
 */
export function askingBy(storedId: string): (provider: Provider) => Provider {
  const firstIds = new Map<string, string | undefined>();
  return (provider) => {
    const { id, model, connection, remote } = provider;
    const stream: Provider['stream'] = (request, options) => {
      if (!firstIds.has(id)) firstIds.set(id, options.requestId);
      const isFirst = firstIds.get(id) === options.requestId;
      return provider.stream(request, isFirst ? { ...options, requestId: storedId } : options);
    };
    return { id, model, connection, remote, stream };
  };
}
