import { sampleValue } from '../sample.js';
import type { Call } from './call.js';
import type { VoiceReply } from './types.js';

/** The conversation that a call has when nothing is queued. It says what it is. */
export function scriptedVoiceReply(call: Call): VoiceReply {
  const { turns, tools, toolResults, isAfterTools, outOfBandInput } = call;
  if (outOfBandInput !== undefined) return { text: outOfBandInput };

  const result = toolResults.at(-1);
  if (isAfterTools && result)
    return { text: `The tool ${result.name} answered: ${result.text.slice(0, 160)}` };

  const last = turns.at(-1);
  if (last?.role !== 'user')
    return { text: 'Hello. This is the simulator, which hums its scripted answers.' };

  const isSpoken = last.spokenMs !== undefined;
  const spokenTurns = turns.filter((turn) => turn.spokenMs !== undefined).length;
  const tool = isSpoken ? spokenTurns === 2 && tools[0] : tools.find(({ name }) => last.text.includes(name));
  if (tool) {
    const input = sampleValue(tool.parameters ?? { type: 'object' });
    return { text: `The script now calls ${tool.name}.`, toolCalls: [{ name: tool.name, arguments: input }] };
  }
  if (!isSpoken) return { text: `This answer is scripted. You typed: ${last.text.slice(0, 160)}` };
  if (spokenTurns === 1)
    return { text: 'This is the simulator. It hears that you speak, but not what you say. Speak again.' };
  return {
    text: 'This scripted answer is long enough to interrupt. Speak while it plays, and it stops at once.',
  };
}
