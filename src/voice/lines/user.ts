import { LlmError } from '../../core/errors.js';
import type { Remote, RemoteSettings } from '../../core/provider.js';
import type { LineUser } from './line.js';

/** The user of a line, as a companion's session knows them. */
export function userOf(
  { dropToken, watch }: Pick<Remote, 'dropToken' | 'watch'>,
  settings: () => Promise<RemoteSettings>,
): LineUser {
  return {
    async identify({ refresh } = {}) {
      if (refresh) dropToken?.();
      return (await settings()).identity;
    },
    watch(listener) {
      const stop = watch?.((answer) => listener(answer instanceof LlmError ? undefined : answer.identity));
      return stop ?? (() => {});
    },
  };
}
