import { messageOf } from '../core/errors.js';
import type { Provider } from '../core/provider.js';
import * as providers from '../providers/index.js';
import { UsageError } from './usage-error.js';

export type Environment = Record<string, string | undefined>;

interface Vendor {
  create: (options: providers.VendorOptions & { baseUrl: string }) => Provider;
  /** The vendor is set up when PREFIX_API_KEY or PREFIX_BASE_URL has a value. */
  prefix: string;
  /** Its base URL has no default. */
  needsUrl?: boolean;
  /** It serves voice or media, and cannot answer a chat. */
  lacksChat?: boolean;
}

/** By provider id. The first that is set up is the default. */
export const vendors: Record<string, Vendor> = {
  compatible: { create: providers.openaiCompatible, prefix: 'LLM', needsUrl: true },
  openai: { create: providers.openai, prefix: 'OPENAI' },
  anthropic: { create: providers.anthropic, prefix: 'ANTHROPIC' },
  gemini: { create: providers.gemini, prefix: 'GEMINI' },
  xai: { create: providers.xai, prefix: 'XAI' },
  azure: { create: providers.azure, prefix: 'AZURE_OPENAI', needsUrl: true },
  kie: { create: providers.kie, prefix: 'KIE' },
  openrouter: { create: providers.openrouter, prefix: 'OPENROUTER' },
  groq: { create: providers.groq, prefix: 'GROQ' },
  mistral: { create: providers.mistral, prefix: 'MISTRAL' },
  deepseek: { create: providers.deepseek, prefix: 'DEEPSEEK' },
  ollama: { create: providers.ollama, prefix: 'OLLAMA' },
  lmstudio: { create: providers.lmstudio, prefix: 'LMSTUDIO' },
  elevenlabs: { create: providers.elevenlabs, prefix: 'ELEVENLABS', lacksChat: true },
  cohere: { create: providers.cohere, prefix: 'COHERE', lacksChat: true },
};

/** A variable's value, where a blank one counts as absent. */
export const valueOf = (env: Environment, name: string): string | undefined => env[name]?.trim() || undefined;

/**
 * A provider for each vendor that the environment sets up, or none where none of them can chat.
 * The default comes first: LLM_PROVIDER chooses it, and LLM_MODEL its model.
 */
export function providersFromEnv(env: Environment): Provider[] {
  const chosen = valueOf(env, 'LLM_PROVIDER')?.toLowerCase();
  const chatIds = Object.keys(vendors).filter((id) => !vendors[id]?.lacksChat);
  if (chosen && !chatIds.includes(chosen))
    throw new UsageError(`LLM_PROVIDER must be one of: ${chatIds.join(', ')}.`);

  const isSetUp = ({ prefix }: Vendor) =>
    valueOf(env, `${prefix}_API_KEY`) ?? valueOf(env, `${prefix}_BASE_URL`);
  const setUp = Object.entries(vendors)
    .filter(([id, vendor]) => id === chosen || isSetUp(vendor))
    .sort(([first], [second]) => Number(second === chosen) - Number(first === chosen));
  const [first] = setUp;
  if (!first || first[1].lacksChat) return [];
  if (!isSetUp(first[1])) {
    const { prefix } = first[1];
    throw new UsageError(`LLM_PROVIDER is ${chosen}, so set ${prefix}_API_KEY or ${prefix}_BASE_URL.`);
  }
  return setUp.map(([, vendor], index) =>
    createVendor(vendor, env, index ? undefined : valueOf(env, 'LLM_MODEL')),
  );
}

function createVendor({ create, prefix, needsUrl }: Vendor, env: Environment, model?: string): Provider {
  const baseUrl = valueOf(env, `${prefix}_BASE_URL`) ?? '';
  if (needsUrl && !baseUrl) throw new UsageError(`${prefix}_API_KEY is set, so set ${prefix}_BASE_URL too.`);
  try {
    return create({ apiKey: valueOf(env, `${prefix}_API_KEY`), baseUrl, model });
  } catch (error) {
    throw new UsageError(`Check ${prefix}_BASE_URL: ${messageOf(error)}`);
  }
}

/** Fails at the start, not at a visitor's first message, where the default provider cannot be used. */
export async function checkProvider({ id, model, connection }: Provider, needsModel = true): Promise<void> {
  if (needsModel && !model) throw new UsageError(`${id} has no default model. Name one in LLM_MODEL.`);
  await connection?.apiKey();
}

export function parsePort(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new UsageError(`The port must be a number from 0 to 65535, not ${JSON.stringify(text)}.`);
}
