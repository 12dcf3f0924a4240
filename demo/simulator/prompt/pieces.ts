// A request as the model reads it: tools, then instructions, then messages, block by block.
import { normalise } from '../gemini/read.js';
import { parts, record, records, type Json } from '../json.js';
import { inputItems } from '../responses/read.js';
import type { ProtocolName, ReceivedRequest } from '../types.js';

export interface Piece {
  section: 'tools' | 'system' | 'messages';
  role?: unknown;
  /** The block as it was sent, less its mark. The order of its keys counts, as it does for a vendor. */
  block: Json;
  /** The cache breakpoint on this block. */
  mark?: Json;
}

type Reader = (body: Json) => { tools: unknown; system: Json[]; messages: Json[] };

/** Each message becomes a `role` and a `content`, which is a list of blocks or a string. */
const readers: Record<ProtocolName, Reader> = {
  anthropic: ({ tools, system, messages }) => ({ tools, system: parts(system), messages: records(messages) }),
  responses: (body) => ({
    tools: body.tools,
    system: parts(body.instructions),
    messages: inputItems(body).map((item) =>
      item.role ? { role: item.role, content: parts(item.content, 'input_text') } : itemAsMessage(item),
    ),
  }),
  chat: ({ tools, messages }) => ({
    tools,
    system: [],
    messages: records(messages).map(({ role, content, ...rest }) => ({
      role,
      content: [...parts(content), ...(Object.keys(rest).length ? [rest] : [])],
    })),
  }),
  gemini(wire) {
    const { tools, systemInstruction, contents } = normalise(wire);
    return {
      tools,
      system: records(record(systemInstruction).parts),
      messages: records(contents).map(({ role, parts: content }) => ({ role, content })),
    };
  },
};

export function piecesOf({ protocol, body }: Pick<ReceivedRequest, 'protocol' | 'body'>): Piece[] {
  const { tools, system, messages } = readers[protocol](body);
  const firstTurn = messages.findIndex(({ role }) => role !== 'system' && role !== 'developer');
  return [
    ...records(tools).map((tool) => toPiece('tools', tool)),
    ...system.map((block) => toPiece('system', block)),
    ...messages.flatMap(({ role, content }, index) =>
      parts(content).map((block) => toPiece(index < firstTurn ? 'system' : 'messages', block, role)),
    ),
  ];
}

/** The parts of a tool's result are blocks of their own, since each can have a mark. */
function itemAsMessage({ output, ...item }: Json): Json {
  const isResult = item.type === 'function_call_output';
  return { content: isResult ? [item, ...parts(output, 'input_text')] : [{ ...item, output }] };
}

function toPiece(section: Piece['section'], marked: Json, role?: unknown): Piece {
  const { cache_control: control, prompt_cache_breakpoint: breakpoint, ...block } = marked;
  const mark = control ?? breakpoint;
  return { section, role, block, mark: mark ? record(mark) : undefined };
}
