import { joinText, number, parseLoosely, parts, record, records, string, text, type Json } from '../json.js';
import type { RequestView, Turn } from '../types.js';
import { buildView, mediaAt, plainChoice, turn } from '../view.js';

export function read(body: Json): RequestView {
  const tools = records(body.tools);
  const format = record(record(body.text).format);
  const choice = record(body.tool_choice);
  return buildView(
    {
      model: text(body.model),
      stream: body.stream === true,
      system: text(body.instructions),
      tools: tools
        .filter((tool) => tool.type === 'function')
        .map((tool) => ({
          name: text(tool.name),
          description: string(tool.description),
          schema: tool.parameters,
          strict: tool.strict === true,
        })),
      providerTools: tools.map((tool) => text(tool.type)).filter((type) => type !== 'function'),
      toolChoice: choice.type === 'function' ? { name: text(choice.name) } : plainChoice(body.tool_choice),
      schema: format.schema,
      json: text(format.type).startsWith('json'),
      maxTokens: number(body.max_output_tokens),
      temperature: number(body.temperature),
      effort: string(record(body.reasoning).effort),
    },
    inputItems(body).map(readItem),
  );
}

export const inputItems = ({ input }: Json): Json[] =>
  typeof input === 'string' ? [{ role: 'user', content: input }] : records(input);

function readItem(item: Json): Turn {
  const id = string(item.call_id);
  switch (item.type ?? 'message') {
    case 'message':
      return turn(item.role, { text: joinText(parts(item.content)), media: mediaIn(item.content) });
    case 'function_call':
      return turn('assistant', {
        toolCalls: [{ id, name: text(item.name), arguments: parseLoosely(text(item.arguments)) }],
      });
    case 'function_call_output':
      return turn('tool', {
        toolResults: [{ callId: id, text: joinText(parts(item.output)), isError: false }],
        media: mediaIn(item.output),
      });
    default:
      return turn('assistant', { signatures: item.encrypted_content ? [text(item.encrypted_content)] : [] });
  }
}

function mediaIn(content: unknown) {
  return records(content).flatMap((part) => {
    const address = part.image_url ?? part.file_data ?? part.file_url ?? part.audio_url;
    return address ? [mediaAt(address)] : [];
  });
}
