import { joinText, number, parseLoosely, parts, record, records, string, text, type Json } from '../json.js';
import type { Media, RequestView, Turn } from '../types.js';
import { buildView, mediaAt, plainChoice, turn } from '../view.js';

export function read(body: Json, path: string): RequestView {
  const tools = records(body.tools);
  const format = record(body.response_format);
  const forced = string(record(record(body.tool_choice).function).name);
  return buildView(
    {
      // Kie.ai has the model in the path.
      model: string(body.model) ?? /^\/([^/]+)\/v1\/chat/.exec(path)?.[1] ?? '',
      stream: body.stream === true,
      system: '',
      tools: tools
        .filter((tool) => tool.function)
        .map((tool) => record(tool.function))
        .map((tool) => ({
          name: text(tool.name),
          description: string(tool.description),
          schema: tool.parameters,
          strict: tool.strict === true,
        })),
      providerTools: tools.filter((tool) => !tool.function).map((tool) => text(tool.type)),
      toolChoice: forced === undefined ? plainChoice(body.tool_choice) : { name: forced },
      schema: record(format.json_schema).schema,
      json: text(format.type).startsWith('json'),
      maxTokens: number(body.max_completion_tokens ?? body.max_tokens),
      temperature: number(body.temperature),
      effort: string(body.reasoning_effort ?? record(body.reasoning).effort),
    },
    records(body.messages).map(readMessage),
  );
}

function readMessage(message: Json): Turn {
  const content = parts(message.content);
  if (message.role === 'tool') {
    return turn('tool', {
      toolResults: [{ callId: string(message.tool_call_id), text: joinText(content), isError: false }],
    });
  }
  return turn(message.role, {
    text: joinText(content),
    media: content.flatMap(mediaOf),
    toolCalls: records(message.tool_calls).map((call) => {
      const { name, arguments: input } = record(call.function);
      return {
        id: string(call.id),
        name: text(name),
        arguments: typeof input === 'string' ? parseLoosely(input) : input,
      };
    }),
    signatures: records(message.reasoning_details).flatMap(
      (detail) => string(detail.signature ?? detail.data) || [],
    ),
  });
}

export function mediaOf(part: Json): Media[] {
  if (part.type === 'input_audio') {
    const { format, data } = record(part.input_audio);
    return [{ mediaType: format === 'mp3' ? 'audio/mpeg' : `audio/${text(format)}`, data: string(data) }];
  }
  const source = part.image_url ?? part.video_url ?? part.document_url ?? record(part.file).file_data;
  return source ? [mediaAt(record(source).url ?? source)] : [];
}
