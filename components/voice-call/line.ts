import { LlmError, type Chat } from '../../src/index.js';
import type { CompanionProviderOptions } from '../../src/providers/index.js';
import { lazyEndpointLine, type Line } from '../../src/voice/index.js';
import { loadPart } from '../shared/load-part.js';
import { companionOptions, readSetting } from '../shared/settings.js';
import type { CallSettings } from './types.js';

/** Whom a call goes to: a chat, or else a companion. */
export interface Callee {
  chat?: Chat;
  companion?: CompanionProviderOptions;
}

export function calleeOf(settings: CallSettings): Callee {
  const companion = settings.chat ? undefined : companionOptions(settings);
  if (companion) return { companion };
  const chat = settings.chat ?? settings.conversation?.chat;
  if (chat) return { chat };
  throw new LlmError('invalid_request', '<voice-call> needs an endpoint or a chat.');
}

export async function loadLine(
  { chat, companion }: Callee,
  { tools, variables }: CallSettings,
): Promise<Line> {
  if (!companion || tools) {
    const { lineThroughClient } = await loadPart(() => import('./client-line.js'));
    return lineThroughClient({ chat, tools, variables }, companion);
  }
  const line = lazyEndpointLine(companion, loadRelay);
  const values = await readSetting(variables);
  return { ...line, open: (request, ...rest) => line.open({ ...request, variables: values }, ...rest) };
}

/** Many calls use no server tool, so the way to run one loads with the first. */
const loadRelay = () => loadPart(async () => (await import('./relay.js')).relayTool);
