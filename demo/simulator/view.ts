import { text } from './json.js';
import type { Media, RequestView, Turn } from './types.js';

type Settings = Omit<RequestView, 'turns' | 'prompt' | 'toolResults' | 'media'>;

/** Completes a view. Protocols split a model's turn and its results differently, so neighbours are joined. */
export function buildView(settings: Settings, pieces: Turn[]): RequestView {
  const system = [settings.system];
  const turns: Turn[] = [];
  for (const piece of pieces) {
    const last = turns.at(-1);
    if (piece.role === 'system') system.push(piece.text);
    if (piece.role === 'system' && !last) continue;
    if (last?.role === piece.role && (piece.role === 'assistant' || piece.role === 'tool')) {
      last.text += piece.text;
      last.toolCalls.push(...piece.toolCalls);
      last.toolResults.push(...piece.toolResults);
      last.media.push(...piece.media);
      last.signatures.push(...piece.signatures);
    } else turns.push(piece);
  }
  const names = new Map(turns.flatMap((each) => each.toolCalls).map((call) => [call.id, call.name]));
  const toolResults = turns.flatMap((each) => each.toolResults);
  for (const result of toolResults) result.name ??= names.get(result.callId);
  return {
    ...settings,
    system: system.filter(Boolean).join('\n\n'),
    turns,
    prompt: turns.findLast((each) => each.role === 'user')?.text ?? '',
    toolResults,
    media: turns.flatMap((each) => each.media),
  };
}

export function turn(role: unknown, content: Partial<Turn>): Turn {
  const empty = { text: '', toolCalls: [], toolResults: [], media: [], signatures: [] };
  if (role === 'system' || role === 'developer') return { role: 'system', ...empty, ...content };
  if (role === 'assistant' || role === 'model') return { role: 'assistant', ...empty, ...content };
  return { role: role === 'tool' ? 'tool' : 'user', ...empty, ...content };
}

export function mediaAt(address: unknown): Media {
  const url = text(address);
  const header = /^data:([^;,]*)[^,]*;base64,/.exec(url);
  return header ? { mediaType: header[1], data: url.slice(header[0].length) } : { url };
}

export const plainChoice = (choice: unknown) =>
  choice === 'none' ? 'none' : choice === 'required' || choice === 'any' ? 'required' : 'auto';
