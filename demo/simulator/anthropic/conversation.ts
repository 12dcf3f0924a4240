import { isRecord, parts, records, type Json } from '../json.js';
import { digest } from '../signatures.js';

export interface Message {
  role: unknown;
  blocks: Json[];
}

/** The messages as the model sees them: neighbours with the same role are one turn. */
export function mergedMessages(body: Json): Message[] {
  const merged: Message[] = [];
  for (const { role, content } of records(body.messages)) {
    const last = merged.at(-1);
    if (last && last.role === role) last.blocks.push(...parts(content));
    else merged.push({ role, blocks: parts(content) });
  }
  return merged;
}

export const isThinking = (block: Json) => block.type === 'thinking' || block.type === 'redacted_thinking';

/**
 * What a thinking block is bound to: the system prompt, the tools and the messages before its turn.
 * Earlier thinking is left out, because stripping it is the documented remedy.
 */
export function bindingOf(body: Json, earlier: Message[]): string {
  const messages = earlier.map(({ role, blocks }) => [role, blocks.filter((block) => !isThinking(block))]);
  return digest(canonical([parts(body.system), records(body.tools), messages]));
}

function canonical(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(canonical);
  if (!isRecord(value)) return value;
  const keys = Object.keys(value).filter((key) => key !== 'cache_control');
  return Object.fromEntries(keys.sort().map((key) => [key, canonical(value[key])]));
}
