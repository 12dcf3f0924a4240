import { joinText, number, parts, record, records, string, text, type Json } from '../json.js';
import type { Media, RequestView, Turn } from '../types.js';
import { buildView, plainChoice, turn } from '../view.js';

export function read(body: Json): RequestView {
  const tools = records(body.tools);
  const choice = record(body.tool_choice);
  const { format, effort } = record(body.output_config);
  return buildView(
    {
      model: text(body.model),
      stream: body.stream === true,
      system: parts(body.system)
        .map((block) => text(block.text))
        .join('\n\n'),
      tools: tools.filter(isCustomTool).map((tool) => ({
        name: text(tool.name),
        description: string(tool.description),
        schema: tool.input_schema,
        strict: tool.strict === true,
      })),
      providerTools: tools.filter((tool) => !isCustomTool(tool)).map((tool) => text(tool.name)),
      toolChoice: choice.type === 'tool' ? { name: text(choice.name) } : plainChoice(choice.type),
      schema: record(format).schema,
      json: !!format,
      maxTokens: number(body.max_tokens),
      temperature: number(body.temperature),
      effort: string(effort),
    },
    records(body.messages).flatMap(readMessage),
  );
}

export const isCustomTool = (tool: Json) => (tool.type ?? 'custom') === 'custom';

function readMessage({ role, content }: Json): Turn[] {
  const blocks = parts(content);
  const rest = blocks.filter((block) => block.type !== 'tool_result');
  const results = blocks
    .filter((block) => block.type === 'tool_result')
    .map((block) =>
      turn('tool', {
        toolResults: [
          {
            callId: string(block.tool_use_id),
            text: joinText(parts(block.content)),
            isError: block.is_error === true,
          },
        ],
        media: records(block.content).flatMap(mediaOf),
      }),
    );
  if (!rest.length) return results;
  const own = turn(role, {
    text: joinText(rest),
    media: rest.flatMap(mediaOf),
    toolCalls: rest
      .filter((block) => block.type === 'tool_use')
      .map((block) => ({ id: string(block.id), name: text(block.name), arguments: block.input })),
    signatures: rest.flatMap((block) => string(block.signature ?? block.data) ?? []),
  });
  return [...results, own];
}

function mediaOf(block: Json): Media[] {
  if (block.type !== 'image' && block.type !== 'document') return [];
  const source = record(block.source);
  if (source.type === 'url') return [{ url: text(source.url) }];
  const data =
    source.type === 'text' ? Buffer.from(text(source.data)).toString('base64') : string(source.data);
  return [{ mediaType: string(source.media_type), data }];
}
