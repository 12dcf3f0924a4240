import { parseJson } from '../core/json.js';
import { limitError, limits } from '../core/limits.js';
import { partsOf, textOf } from '../core/messages.js';
import type { ToolChoice } from '../core/provider.js';
import { stopsForCalls, wasCut, type Step } from '../core/reply.js';
import type { CompiledSchema } from '../schema/compile.js';

export function checkCallCount(count: number): void {
  if (count > limits.toolCalls) throw limitError('toolCalls', 'The number of calls');
}

/** Gives the correction for an answer that breaks the choice. Some models refuse the setting, and some servers ignore it. */
export function checkChoice(step: Step, choice?: ToolChoice): string | undefined {
  if (wasCut(step)) return undefined;
  const { parts } = step.message;
  const called = partsOf(parts, 'tool-call').map((call) => call.name);
  if (choice === 'none' && called.length) return 'Answer without calling a tool.';
  if (typeof choice === 'object' && !called.includes(choice.name))
    return `You must call the tool "${choice.name}".`;
  // A provider tool meets the choice too. Some vendors' searches leave only citations.
  const uses = called.length + partsOf(parts, 'provider-tool').length + step.citations.length;
  return choice === 'required' && !uses ? 'You must call one of the tools.' : undefined;
}

/** Gives a final answer its `structured` value, or its `correction`. */
export async function checkOutput(step: Step, output: CompiledSchema): Promise<Step> {
  if (stopsForCalls(step)) return step;
  const { parts } = step.message;
  // Commentary can come as a text of its own before the answer, and in the schema's form.
  const lastText = partsOf(parts, 'text').at(-1)?.text ?? '';
  const json = findJson(textOf(parts)) ?? findJson(lastText);
  const { value, problem } =
    json === undefined ? { problem: 'it is not a JSON object' } : await output.check(json);
  if (problem === undefined) return { ...step, structured: value, correction: undefined };
  const correction = `That does not fit the schema: ${problem}. Answer again, with JSON only.`;
  return { ...step, structured: undefined, correction };
}

/** A model without a native mechanism tends to put a fence or a sentence around the object. */
function findJson(text: string): unknown {
  const withinBraces = text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1);
  return parseJson(text) ?? parseJson(withinBraces);
}
