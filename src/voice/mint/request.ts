import { fillVariables, type Agent } from '../../client/agent.js';
import { LlmError } from '../../core/errors.js';
import { textOf, type Message } from '../../core/messages.js';
import type { ToolSpec } from '../../core/provider.js';
import type { MintRequest } from '../dialect.js';

const formats = ['pcm16', 'g711-ulaw', 'g711-alaw'];

export const isInstruction = ({ role }: Message): boolean => role === 'system' || role === 'developer';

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

function checkChoice(name: string, value: string | undefined, choices: string[]): void {
  if (value === undefined || choices.includes(value)) return;
  throw new LlmError('invalid_request', `voice.${name} cannot be "${value}". Use ${choices.join(' or ')}.`);
}
