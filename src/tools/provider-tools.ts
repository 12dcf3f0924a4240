// Tools that a vendor runs itself. Each maps its options for every vendor here, so providers need not.
import { LlmError } from '../core/errors.js';
import type { JsonObject } from '../core/json.js';
import type { ProviderTool } from '../core/provider.js';

interface DomainOptions {
  /** Give this or `blockedDomains`, not both. */
  allowedDomains?: string[];
  blockedDomains?: string[];
  maxUses?: number;
}

interface WebSearchOptions extends DomainOptions {
  /** `country` is a two-letter code, and `timezone` an IANA name. */
  userLocation?: { city?: string; region?: string; country?: string; timezone?: string };
  contextSize?: 'low' | 'medium' | 'high';
}

interface WebFetchOptions extends DomainOptions {
  citations?: boolean;
  maxContentTokens?: number;
}

interface FileSearchOptions {
  /** The ids of vector stores, or for Gemini the names of file search stores. */
  stores: string[];
  maxResults?: number;
}

interface XSearchOptions {
  /** YYYY-MM-DD. */
  fromDate?: string;
  toDate?: string;
  /** At most 20. Give this or `blockedHandles`, not both. */
  allowedHandles?: string[];
  blockedHandles?: string[];
  understandImages?: boolean;
  understandVideos?: boolean;
}

const maxXaiDomains = 5;
const maxHandles = 20;

export function webSearch(options: WebSearchOptions = {}): ProviderTool {
  const [allowed, blocked] = eitherList('webSearch', options.allowedDomains, options.blockedDomains);
  const user_location = options.userLocation && { type: 'approximate', ...options.userLocation };
  const openai: Mapping = [
    {
      type: 'web_search',
      filters: allowed && { allowed_domains: allowed },
      user_location,
      search_context_size: options.contextSize,
    },
    ['blockedDomains', 'maxUses'],
  ];
  const tool = providerTool('webSearch', options, {
    openai,
    azure: openai,
    anthropic: [
      {
        type: 'web_search_20260318',
        name: 'web_search',
        max_uses: options.maxUses,
        allowed_domains: allowed,
        blocked_domains: blocked,
        user_location,
      },
      ['contextSize'],
    ],
    gemini: [{ googleSearch: {} }, Object.keys(options)],
    xai: [
      {
        type: 'web_search',
        allowed_domains: allowed?.slice(0, maxXaiDomains),
        excluded_domains: blocked?.slice(0, maxXaiDomains),
      },
      ['maxUses', 'userLocation', 'contextSize'],
    ],
  });
  if ((allowed ?? blocked ?? []).length > maxXaiDomains) {
    tool.warnings.xai?.push(`webSearch on xai takes ${maxXaiDomains} domains, so the rest were left out.`);
  }
  return tool;
}

export function webFetch(options: WebFetchOptions = {}): ProviderTool {
  const [allowed, blocked] = eitherList('webFetch', options.allowedDomains, options.blockedDomains);
  return providerTool('webFetch', options, {
    anthropic: [
      {
        type: 'web_fetch_20260318',
        name: 'web_fetch',
        max_uses: options.maxUses,
        allowed_domains: allowed,
        blocked_domains: blocked,
        citations: options.citations === undefined ? undefined : { enabled: options.citations },
        max_content_tokens: options.maxContentTokens,
      },
    ],
    gemini: [{ urlContext: {} }, Object.keys(options)],
  });
}

export function fileSearch(options: FileSearchOptions): ProviderTool {
  const { stores, maxResults } = options;
  if (!stores?.length) throw new LlmError('invalid_request', 'fileSearch needs at least one store.');
  const openai: Mapping = [{ type: 'file_search', vector_store_ids: stores, max_num_results: maxResults }];
  return providerTool('fileSearch', options, {
    openai,
    azure: openai,
    xai: openai,
    gemini: [{ fileSearch: { fileSearchStoreNames: stores, topK: maxResults } }],
  });
}

export function codeExecution(): ProviderTool {
  const openai: Mapping = [{ type: 'code_interpreter', container: { type: 'auto' } }];
  return providerTool(
    'codeExecution',
    {},
    {
      openai,
      azure: openai,
      anthropic: [{ type: 'code_execution_20260521', name: 'code_execution' }],
      gemini: [{ codeExecution: {} }],
      xai: [{ type: 'code_interpreter' }],
    },
  );
}

export function xSearch(options: XSearchOptions = {}): ProviderTool {
  const lists = eitherList('xSearch', options.allowedHandles, options.blockedHandles);
  const [allowed, blocked] = lists.map((handles) => handles?.map((handle) => handle.replace(/^@/, '')));
  if ((allowed ?? blocked ?? []).length > maxHandles) {
    throw new LlmError('invalid_request', `xSearch takes at most ${maxHandles} handles.`);
  }
  if ([options.fromDate, options.toDate].some((date) => date && !/^\d{4}-\d\d-\d\d$/.test(date))) {
    throw new LlmError('invalid_request', 'xSearch takes dates as YYYY-MM-DD.');
  }
  return providerTool('xSearch', options, {
    xai: [
      {
        type: 'x_search',
        from_date: options.fromDate,
        to_date: options.toDate,
        allowed_x_handles: allowed,
        excluded_x_handles: blocked,
        enable_image_understanding: options.understandImages,
        enable_video_understanding: options.understandVideos,
      },
    ],
  });
}

/** A vendor's entry for its `tools`, and the options that it has no place for. */
type Mapping = [native: JsonObject, lacking?: string[]];

function providerTool(
  name: string,
  options: object,
  vendors: Record<string, Mapping>,
): Required<ProviderTool> {
  const given = Object.entries(options).flatMap(([option, value]) => (value === undefined ? [] : [option]));
  const tool: Required<ProviderTool> = { name, native: {}, warnings: {} };
  for (const [kind, [native, lacking = []]] of Object.entries(vendors)) {
    tool.native[kind] = native;
    tool.warnings[kind] = lacking
      .filter((option) => given.includes(option))
      .map((option) => `${name} on ${kind} has no ${option}, so it was left out.`);
  }
  return tool;
}

function eitherList(name: string, allowed: string[] | undefined, blocked: string[] | undefined) {
  const refusal = (problem: string) => new LlmError('invalid_request', `${name} ${problem}`);
  if (![allowed ?? [], blocked ?? []].every(Array.isArray))
    throw refusal('takes what to allow or block as a list.');
  // A vendor would read an empty list as no restriction.
  if (allowed?.length === 0) throw refusal('was given an empty list to allow. To allow all, leave it out.');
  if (allowed && blocked?.length) throw refusal('takes a list to allow or a list to block, not both.');
  return [allowed, blocked].map((list) => (list?.length ? list : undefined));
}
