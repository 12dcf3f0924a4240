import { parseJson, type JsonObject } from '../../core/json.js';
import { asObject, asText } from '../wire.js';
import { argumentsText, type Block, type Writer } from '../writer.js';

interface Call {
  id: string;
  index: unknown;
  name: string;
  /** Absent until the name arrives. */
  block?: Block;
  /** Arguments that arrived before the name. */
  early: string;
}

/** Joins fragments into tool calls. Servers omit or repeat the index, the id and the name, in every mix. */
export function joinCalls(writer: Writer) {
  const byId = new Map<string, Call>();
  const byIndex = new Map<unknown, Call>();
  let last: Call | undefined;

  /** The call that a fragment may go on with: by its id, else by its index, else the latest. */
  function findCall(id: string, index: unknown, name: string): Call | undefined {
    const sameId = byId.get(id);
    if (sameId && (index == null || sameId.index === index)) return sameId;
    return byIndex.get(index) ?? (name || id ? undefined : last);
  }

  return (fragment: JsonObject, isWhole: boolean): void => {
    const { index, extra_content } = fragment;
    const id = asText(fragment.id);
    const name = asText(asObject(fragment.function).name);
    const json = argumentsText(asObject(fragment.function).arguments);
    let call = isWhole ? undefined : findCall(id, index, name);
    if (!call || opensAnother(call, id, name, json)) {
      call = { id, index, name: '', early: '' };
      last = call;
      byIndex.set(index, call);
      if (id) byId.set(id, call);
    }
    if (name && !call.block) {
      call.name = name;
      call.block = writer.openCall(id || call.id, name);
      writer.append(call.block, call.early);
    }
    if (!call.block) {
      call.early += json;
      return;
    }
    writer.append(call.block, json);
    // Gemini's compatible endpoint signs its calls here.
    if (extra_content) call.block.providerData = { extra_content };
  };
}

/** A name opens a call, unless it only repeats that of one whose arguments are still arriving. */
function opensAnother(call: Call, id: string, name: string, json: string): boolean {
  if (!name || !call.block) return false;
  if (name !== call.name || (id && id !== call.id)) return true;
  const before = call.block.text;
  if (!json) return !id && (!before || isWholeJson(before));
  return json.trimStart().startsWith('{') && isWholeJson(before);
}

const isWholeJson = (text: string) => text.trimEnd().endsWith('}') && parseJson(text) !== undefined;
