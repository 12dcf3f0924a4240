import type { Rates } from '../../client/cost/prices.js';
import { unitsOf, unitsOfParts } from '../../client/cost/units.js';
import type { ProviderResult, TextCallContext } from '../../client/middleware.js';
import { partsOf, type Part } from '../../core/messages.js';
import type { Provider } from '../../core/provider.js';
import type { Step } from '../../core/reply.js';
import { sumUsage, type Usage } from '../../core/usage.js';
import { billOf, dearestInput, saneUsage, type Bill, type Outcome, type Watch } from './bill.js';
import type { Account } from './counters.js';
import { estimateInput, estimateText, settingsOf, type Estimate } from './estimate.js';
import { findLastCount, type KnownStart } from './last-count.js';
import { vendorToolsOf } from './vendor-tools.js';

/** Reasoning can be billed and never shown, so a reply that was cut is charged for its time too. */
const hiddenTokensPerSecond = 100;
/** A count of no output is believed for an answer of up to this many tokens. */
const fewWords = 20;
/** A model that draws in a chat takes more tokens than this for each picture. */
const leastTokensPerImage = 1000;

/** Caps a call's output, and keeps what is needed to charge for it. */
export async function watchText(
  account: Account,
  context: TextCallContext,
  rates: Rates | undefined,
): Promise<Watch> {
  const { limits } = account;
  const maxTokens = Math.min(context.request.maxTokens ?? Infinity, limits.maxOutputTokens);
  const tools = vendorToolsOf(context, limits, rates);
  const lastCount = await findLastCount(account, context);
  const input = await estimateInput(context.request, limits.maxInputTokens, lastCount.known);
  const likelyInput = likelyUsage(input, lastCount.known);
  const startedAt = Date.now();

  let output = '';
  const parts: Part[] = [];
  /** The vendor's count so far. */
  let counted: Usage | undefined;
  let hasUsedTools = false;
  let onCounted: (most: Bill) => void;
  const mostOnceCounted = new Promise<Bill>((resolve) => (onCounted = resolve));

  function mostWith(inputUsage: Partial<Usage>): Bill {
    const usage = { ...sumUsage(inputUsage, dearestInput(rates, tools.tokens)), outputTokens: maxTokens };
    return billOf(rates, usage, { searches: tools.uses, images: Math.ceil(maxTokens / leastTokensPerImage) });
  }

  function onUsage(usage: Partial<Usage>): void {
    const sane = saneUsage(usage);
    // Some gateways begin with a count of 0 or 1, and give the true one at the end.
    if (sane.inputTokens <= input.likely / 10) return;
    counted = sane;
    onCounted(mostWith(mostInput()));
  }

  /** Other gateways begin with a guess of their own, so an early count settles all but the doubt about dense text. */
  function mostInput(): Partial<Usage> {
    if (!counted) return dearestInput(rates, input.most);
    return { ...counted, inputTokens: Math.max(counted.inputTokens, input.mostOfText) };
  }

  function answered(result: ProviderResult): Outcome {
    const { message, citations = [] } = result as Partial<Step>;
    const units = unitsOf(context, result);
    const given = saneUsage(result.usage);
    const shown = estimateText(output || textIn(message?.parts)).likely;
    const lacksOutput = !given.outputTokens && (shown > fewWords || !given.inputTokens);
    const outputTokens = lacksOutput ? Math.min(shown, maxTokens) : given.outputTokens;
    if (given.inputTokens) counted = given;
    hasUsedTools = citations.length > 0 || partsOf(message?.parts ?? [], 'provider-tool').length > 0;

    const rest = { outputTokens, reasoningTokens: given.reasoningTokens };
    const bill = billOf(rates, { ...(counted ?? likelyInput), ...rest }, units);
    return { bill, isEstimate: !counted || lacksOutput };
  }

  function cut(): Outcome {
    const hidden = Math.ceil(((Date.now() - startedAt) / 1000) * hiddenTokensPerSecond);
    const written = Math.max(hidden, estimateText(output).likely, counted?.outputTokens ?? 0);
    const outputTokens = Math.min(written, maxTokens);
    const units = unitsOfParts(parts);
    const seenUses = partsOf(parts, 'provider-tool').filter(({ isResult }) => !isResult).length;
    hasUsedTools = seenUses > 0;
    // What the vendor's tools have read is counted only at the end, and without a stream not even their uses show.
    const uses = context.method === 'stream' || output ? Math.min(seenUses, tools.uses) : tools.uses;
    const read = dearestInput(rates, uses && Math.ceil((tools.tokens * uses) / tools.uses));
    // Without this doubt, dense input and an early stop would buy more than they are charged.
    const mostUsage = sumUsage({ ...mostInput(), outputTokens }, read);
    // Gemini shows no search before the end.
    const searches = Math.min(Math.max(uses, 1), tools.uses);
    return {
      bill: billOf(rates, { ...(counted ?? likelyInput), outputTokens }, units),
      atMost: billOf(rates, mostUsage, { ...units, searches }),
      isEstimate: true,
    };
  }

  const likely = billOf(rates, likelyInput);
  // A replica that dies has most likely paid for the input and for some output, which its user never got.
  const halfWritten = billOf(rates, { ...likelyInput, outputTokens: Math.ceil(maxTokens / 2) });
  return {
    call: {
      ...context,
      provider: reportingTo(onUsage, context.provider),
      request: { ...tools.request, maxTokens },
      emit(event) {
        if ('delta' in event) output += event.delta;
        else if (event.type === 'block-stop') parts.push(event.part);
        context.emit(event);
      },
    },
    likely,
    most: mostWith(mostInput()),
    mostOnceCounted,
    ifLapsed: { bill: likely, atMost: halfWritten, isEstimate: true },
    fixedTokens: estimateText(settingsOf(context.request)).likely,
    hasBegun: () => output !== '' || parts.length > 0,
    answered,
    cut,
    async finish() {
      // A count with the vendor's tools in it has each of their rounds, and so says little of the next request.
      if (counted && !hasUsedTools) await lastCount.replace(counted);
    },
  };
}

function likelyUsage({ likely }: Estimate, known?: KnownStart): Partial<Usage> {
  if (!known?.isCached) return { inputTokens: likely };
  const cachedInputTokens = Math.min(known.tokens, likely);
  return { inputTokens: likely, cachedInputTokens, cacheWriteTokens: likely - cachedInputTokens };
}

const textIn = (parts: Part[] = []) => parts.map((part) => ('text' in part ? part.text : '')).join('');

function reportingTo(onUsage: (usage: Partial<Usage>) => void, provider: Provider): Provider {
  const { id, model, connection, remote } = provider;
  return {
    id,
    model,
    connection,
    remote,
    stream: (request, options) => provider.stream(request, { ...options, onUsage }),
  };
}
