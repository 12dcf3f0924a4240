// What the tools that a vendor runs itself can add to a call.
import type { Rates } from '../../client/cost/prices.js';
import type { TextCallContext } from '../../client/middleware.js';
import { merge } from '../../core/json.js';
import type { ModelRequest, ProviderTool } from '../../core/provider.js';
import { asCount } from '../../providers/wire.js';
import type { CompanionLimits } from '../limits.js';
import { hasMoneyLimit } from './counters.js';

export interface VendorTools {
  /** With a limit on their uses, where one is needed and the vendor takes it. */
  request: ModelRequest;
  /** How often they can run. */
  uses: number;
  /** The most input that all those uses can add. */
  tokens: number;
}

export function vendorToolsOf(
  { provider, request }: TextCallContext,
  limits: CompanionLimits,
  rates?: Rates,
): VendorTools {
  const { providerTools = [] } = request;
  if (providerTools.length === 0) return { request, uses: 0, tokens: 0 };
  const kind = provider.connection?.kind ?? '';
  const ownLimit = ({ native }: ProviderTool) => asCount(native[kind]?.max_uses);
  const uses = providerTools.reduce((sum, tool) => sum + (ownLimit(tool) || limits.providerToolUses), 0);
  const unbounded = { request, uses, tokens: limits.providerToolTokens };
  if (!hasMoneyLimit(limits) || !rates?.perSearch) return unbounded;

  // Nothing else bounds the fees, since a search takes only a few tokens of output.
  if (kind === 'openai' || kind === 'azure') {
    const providerOptions = merge({ [provider.id]: { max_tool_calls: uses } }, request.providerOptions);
    return { ...unbounded, request: { ...request, providerOptions } as ModelRequest };
  }
  const bounded = providerTools.map((tool) => {
    const native = tool.native[kind];
    const takesLimit = kind === 'anthropic' && native?.name === 'web_search' && !ownLimit(tool);
    return takesLimit
      ? { ...tool, native: { [kind]: { ...native, max_uses: limits.providerToolUses } } }
      : tool;
  });
  return { ...unbounded, request: { ...request, providerTools: bounded } };
}
