import { truncated } from '../../core/errors.js';
import type { JsonObject } from '../../core/json.js';
import type { StopReason } from '../../core/reply.js';
import type { Decoder } from '../stream.js';
import { vendorError } from '../vendor-error.js';
import { asObject, asObjects, asText } from '../wire.js';
import { argumentsText, openaiUsage, type Block, type Writer } from '../writer.js';

/** Each output item becomes one part. Items are told apart by place: some gateways change their ids. */
export function decodeResponses(writer: Writer): Omit<Decoder, 'request'> {
  const blocks = new Map<unknown, Block>();
  let hasFinishedItems = false;
  let isRefusal = false;
  let final: JsonObject | undefined;

  function blockAt(place: unknown, type: Block['type'], item: JsonObject = {}): Block {
    let block = blocks.get(place);
    if (block?.type !== type) {
      block = type === 'tool-call' ? writer.openCall(item.call_id, asText(item.name)) : writer.open(type);
      blocks.set(place, block);
    }
    return block;
  }

  /** Adds whatever of a whole item did not come as deltas, which may be all of it. */
  function finishItem(item: JsonObject, place: unknown) {
    const { id, phase } = item;
    const type = asText(item.type);
    const content = [...asObjects(item.summary), ...asObjects(item.content)];
    const text = content.map((part) => asText(part.text ?? part.refusal)).join('');
    const finish = (block: Block, whole: string, providerData: JsonObject | undefined) => {
      if (whole.startsWith(block.text)) writer.append(block, whole.slice(block.text.length));
      block.providerData = providerData;
      writer.close(block);
    };
    if (type === 'function_call') {
      finish(blockAt(place, 'tool-call', item), argumentsText(item.arguments), id ? { id } : undefined);
    } else if (type === 'reasoning') {
      const { status: _, content: thoughts, ...rest } = item;
      finish(blockAt(place, type), text, asObjects(thoughts).length ? { ...rest, content: thoughts } : rest);
    } else if (type !== 'message') {
      writer.add({
        type: 'provider-tool',
        id: asText(id),
        name: asText(item.name) || type.replace(/_call$/, ''),
        input: item.action ?? item.queries ?? item.code ?? item.arguments ?? item.input ?? null,
        output: item.results ?? item.outputs ?? item.result ?? item.output ?? null,
        ...(!type.endsWith('_call') && { isResult: true }),
        providerData: item,
      });
    } else if (text || blocks.has(place)) {
      finish(blockAt(place, 'text'), text, id ? { id, ...(!!phase && { phase }) } : undefined);
    }
    blocks.delete(place);
    readNotes(item);
  }

  /** Gateways give these on the item, in the final response, or both. */
  function readNotes(item: JsonObject) {
    for (const part of asObjects(item.content)) {
      isRefusal ||= part.type === 'refusal';
      for (const annotation of asObjects(part.annotations)) writer.cite(annotation);
    }
  }

  return {
    push(event) {
      writer.accept(event);
      const { type, output_index: place = 0 } = event;
      const delta = asText(event.delta);
      if (type === 'response.output_text.delta' || type === 'response.refusal.delta') {
        if (delta) writer.append(blockAt(place, 'text'), delta);
      } else if (type === 'response.function_call_arguments.delta') {
        const block = blocks.get(place);
        if (block) writer.append(block, delta);
      } else if (type === 'response.output_item.added') {
        const item = asObject(event.item);
        if (item.type === 'function_call') blockAt(place, 'tool-call', item);
      } else if (type === 'response.output_item.done') {
        hasFinishedItems = true;
        finishItem(asObject(event.item), place);
      } else if (type === 'response.output_text.annotation.added') {
        writer.cite(asObject(event.annotation));
      } else if (/reasoning.*text\.delta/.test(asText(type))) {
        writer.append(blockAt(place, 'reasoning'), delta);
      } else if (event.output || /^response\.(completed|incomplete|failed)/.test(asText(type))) {
        final = asObject(event.response ?? event);
        if (final.error || final.status === 'failed') throw vendorError({ error: final.error ?? {} });
        for (const [index, item] of asObjects(final.output).entries()) {
          if (!hasFinishedItems || blocks.has(index)) finishItem(item, index);
          readNotes(item);
        }
      }
      return final !== undefined;
    },
    end() {
      if (!final) throw truncated();
      const usage = openaiUsage(asObject(final.usage), 'input', 'output');
      writer.complete(isRefusal ? 'content_filter' : stopReason(final), usage, final);
    },
  };
}

function stopReason({ status = 'completed', incomplete_details: details }: JsonObject): StopReason {
  const { reason } = asObject(details);
  if (reason === 'max_output_tokens') return 'max_tokens';
  if (reason === 'content_filter') return 'content_filter';
  return status === 'completed' ? 'stop' : 'other';
}
