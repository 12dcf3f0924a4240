import { callProvider } from '../../client/call-provider.js';
import type { MediaCallContext } from '../../client/middleware.js';
import { baseContext, type Scope } from '../../client/scope.js';
import { LlmError } from '../../core/errors.js';
import type { Provider } from '../../core/provider.js';
import { portableName } from '../../providers/fit/names.js';
import type { Mint, MintRequest, Pass } from '../dialect.js';

/** Mints a pass through the provider middleware, with the client's retries. */
export async function mintPass(
  scope: Scope,
  provider: Provider,
  request: MintRequest,
  mint: Mint | undefined,
): Promise<Pass> {
  if (!mint) {
    throw new LlmError(
      'unsupported',
      `${provider.id} holds no calls here. Set voice.provider to one that does.`,
    );
  }
  const pass = await callProvider<MediaCallContext, Pass>(
    scope,
    // A pass is a credential, so it is never cached.
    { ...baseContext(scope), provider, model: request.model ?? '', method: 'voice', cache: false, request },
    async (context) => {
      const { model, tools, ...settings } = context.request as MintRequest;
      const aliased = tools.map((tool) => ({ ...tool, name: portableName(tool.name) }));
      const aliases = tools
        .map(({ name }): [string, string] => [portableName(name), name])
        .filter(([alias, name]) => alias !== name);
      // Middleware may have changed the model in either place.
      const chosen = (model === request.model ? context.model : model) || undefined;
      const options = { signal: context.signal, timeout: { connect: 30_000, ...scope.client.timeout } };
      return {
        ...(await mint(context.provider, { ...settings, model: chosen, tools: aliased }, options)),
        aliases,
      };
    },
  );
  if (pass?.kind) return pass;
  throw new LlmError(
    'invalid_request',
    'A middleware returned no pass for the call. Return the result of next().',
  );
}
