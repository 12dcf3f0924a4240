import { fillVariables, type Agent } from '../../client/agent.js';
import type { Client } from '../../client/client.js';
import { findProvider } from '../../client/models.js';
import { LlmError } from '../../core/errors.js';
import { isInstruction, textOf, type Message } from '../../core/messages.js';
import type { ToolSpec } from '../../core/provider.js';
import type { MintRequest } from '../dialect.js';

const formats = ['pcm16', 'g711-ulaw', 'g711-alaw'];

/** What a vendor is told of an agent whose request has been resolved. */
export function toMintRequest(agent: Agent & { messages?: Message[] }, tools: ToolSpec[]): MintRequest {
  const { provider: _provider, ...voice } = agent.voice ?? {};
  checkChoice('transport', voice.transport, ['webrtc', 'websocket']);
  checkChoice('inputFormat', voice.inputFormat, formats);
  checkChoice('outputFormat', voice.outputFormat, formats);
  if (typeof voice.turnDetection !== 'object')
    checkChoice('turnDetection', voice.turnDetection, ['push-to-talk']);
  const instructions = [
    fillVariables(voice.instructions, agent) ?? agent.instructions,
    ...(agent.messages ?? []).filter(isInstruction).map(({ parts }) => textOf(parts)),
  ];
  return { ...voice, tools, instructions: instructions.filter(Boolean).join('\n\n') || undefined };
}

/** The client's default model counts only for the default provider. */
export function chooseVoice(client: Client, { voice }: Agent) {
  const fallback = client.options.defaults?.voice;
  const defaults = typeof fallback === 'string' ? { model: fallback } : fallback;
  const provider = findProvider(client, voice?.provider ?? defaults?.provider);
  const isDefault = provider === findProvider(client, defaults?.provider);
  return { provider, model: voice?.model ?? (isDefault ? defaults?.model : undefined) };
}

function checkChoice(name: string, value: string | undefined, choices: string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw new LlmError('invalid_request', `voice.${name} cannot be "${value}". Use ${choices.join(' or ')}.`);
}
