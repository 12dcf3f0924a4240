import { limits, type Chat, type Remote } from '../../../src/index.js';

/** Milliseconds to wait for a companion to name its limit. */
const patience = 3000;
/** The share of a request that files may fill. Base64 adds a third to them, and the text needs room too. */
const shareForFiles = 0.72;

/** Bytes of files that one message to this chat can take. */
export async function roomFor(chat: Chat | undefined): Promise<number> {
  const remote = chat && remoteOf(chat);
  const requestBytes = remote && (await askForLimit(remote));
  return Math.min(limits.attachmentSize, (requestBytes ?? Infinity) * shareForFiles);
}

function remoteOf({ client, settings }: Chat): Remote | undefined {
  const { providers, defaults } = client.options;
  const model = settings.model ?? defaults?.text;
  const providerId = typeof model === 'object' ? model.provider : undefined;
  const provider = providerId === undefined ? providers[0] : providers.find(({ id }) => id === providerId);
  return provider?.remote;
}

/** Gives undefined where the companion does not answer, since sending the message will say what is wrong. */
async function askForLimit(remote: Remote): Promise<number | undefined> {
  const signal = AbortSignal.timeout(patience);
  const silence = new Promise<undefined>((resolve) =>
    signal.addEventListener('abort', () => resolve(undefined)),
  );
  try {
    const settings = await Promise.race([remote.settings(signal), silence]);
    return settings?.requestBytes;
  } catch {
    return undefined;
  }
}
