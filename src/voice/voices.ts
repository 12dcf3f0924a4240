import type { Client } from '../client/client.js';
import { findProvider } from '../client/models.js';
import { LlmError } from '../core/errors.js';
import type { JsonObject } from '../core/json.js';
import { requestJson } from '../providers/request.js';
import { asObject, asObjects, asText } from '../providers/wire.js';

export interface Voice {
  /** The value for `voice.voice`. */
  id: string;
  name: string;
  previewUrl?: string;
}

/** These vendors have no endpoint that lists them. */
const builtIn: Record<string, string | undefined> = {
  openai: 'alloy ash ballad cedar coral echo marin sage shimmer verse',
  gemini:
    'Achernar Achird Algenib Algieba Alnilam Aoede Autonoe Callirrhoe Charon Despina Enceladus Erinome Fenrir ' +
    'Gacrux Iapetus Kore Laomedeia Leda Orus Puck Pulcherrima Rasalgethi Sadachbia Sadaltager Schedar Sulafat ' +
    'Umbriel Vindemiatrix Zephyr Zubenelgenubi',
  xai: 'ara eve leo rex sal',
};

/** The voices that a provider's calls can have. It needs the vendor's key, so it does not work on a companion. */
export async function listVoices(
  client: Client,
  { provider: id, signal }: { provider?: string; signal?: AbortSignal } = {},
): Promise<Voice[]> {
  const provider = findProvider(client, id);
  const { connection } = provider;
  const known = builtIn[connection?.kind ?? '']?.split(' ').map((name) => ({ id: name, name }));
  const get = async (path: string) =>
    asObject(await requestJson(connection!, { path, signal, timeout: client.timeout }));

  if (connection?.kind === 'elevenlabs') {
    const voices: Voice[] = [];
    // A set, so that a server which repeats a token cannot keep this going.
    const pages = new Set(['']);
    for (const token of pages) {
      const page = await get(
        `/v2/voices?page_size=100${token && `&next_page_token=${encodeURIComponent(token)}`}`,
      );
      voices.push(...asObjects(page.voices).map(toVoice));
      if (page.has_more) pages.add(asText(page.next_page_token));
    }
    return voices;
  }
  if (connection?.kind === 'xai') {
    const page = await get('/tts/voices').catch((error: LlmError): JsonObject => {
      if (error.status !== 404) throw error;
      return {};
    });
    const voices = asObjects(page.voices).map(toVoice);
    if (voices.length) return voices;
  }
  if (known) return known;
  throw new LlmError(
    'unsupported',
    `${provider.id} has no voices to list. Name a provider that holds calls.`,
  );
}

const toVoice = ({ voice_id: id, name, preview_url: preview }: JsonObject): Voice => ({
  id: asText(id),
  name: asText(name ?? id),
  ...(preview ? { previewUrl: asText(preview) } : {}),
});
