import { mediaData } from '../../core/content.js';
import type { Message } from '../../core/messages.js';
import { sha256 } from '../../core/sha256.js';
import { mapData, shortestNamed, toName } from './attachment-names.js';
import type { MissingAttachments } from './protocol.js';
import type { Route } from './request.js';

/** What a provider knows of an attachment, so that it is neither hashed nor sent again. */
interface Known {
  name?: Promise<string>;
  wasSent?: boolean;
}

/** Characters of base64 that are remembered beside those of the latest request, for other branches and conversations. */
const spareLength = 8 * 2 ** 20;

/** Makes requests for a step that name the attachments which their companion should have. */
export function createUploads({ baseUrl, fetch }: Route) {
  /** By base64, the latest first. A part is no key, since each turn may read it from its store anew. */
  let known = new Map<string, Known>();

  function recall(messages: Message[]): Map<string, Known> {
    const current = new Map(attachmentsIn(messages).map((data) => [data, known.get(data) ?? {}]));
    // A request without attachments, such as one for a summary, must not push out those of its conversation.
    if (!current.size) return current;
    let room = spareLength;
    const others = [...known].filter(([data]) => !current.has(data));
    known = new Map([...current, ...others.filter(([data]) => (room -= data.length) >= 0)]);
    return current;
  }

  /** Gives the body to send, and a route for it that sends the attachments which turn out to be gone. */
  return async function prepare(whole: { messages: Message[] }): Promise<{ body: object; route: Route }> {
    const { messages } = whole;
    const attachments = recall(messages);
    // Some page has sent what a model has answered, so a reload or a second tab needs no record of it.
    const lastAnswer = messages.findLastIndex(({ role }) => role === 'assistant');
    const answered = new Set(attachmentsIn(messages.slice(0, Math.max(lastAnswer, 0))));
    const names = new Map<string, string>();
    for (const [data, attachment] of attachments) {
      if (!attachment.wasSent && !answered.has(data)) continue;
      attachment.name ??= sha256(data).then((hash) => toName(hash, data));
      names.set(data, await attachment.name);
    }

    /** The body with the data of the attachments that `isMissing` picks, and the names of the others. */
    function bodyWith(isMissing: (name: string) => boolean): object {
      const nameOrData = (data: string) => {
        const name = names.get(data);
        return name && !isMissing(name) ? name : data;
      };
      return { ...whole, messages: mapData(messages, nameOrData) };
    }

    async function send(url: string, init: RequestInit): Promise<Response> {
      function sendAgain(refusal: Response, isMissing: (name: string) => boolean) {
        void refusal.body?.cancel().catch(() => {});
        return fetch(url, { ...init, body: JSON.stringify(bodyWith(isMissing)) });
      }

      let response = await fetch(url, init);
      const missing = await missingIn(response);
      if (missing) response = await sendAgain(response, (name) => missing.includes(name));
      // More may have gone meanwhile. A 400 may come from a replica of the first release, during a deployment.
      const mayLackNames = names.size > 0 && (response.status === 409 || response.status === 400);
      if (mayLackNames) response = await sendAgain(response, () => true);
      if (response.ok) for (const attachment of attachments.values()) attachment.wasSent = true;
      return response;
    }

    return { body: bodyWith(() => false), route: { baseUrl, fetch: send } };
  };
}

const attachmentsIn = (messages: Message[]): string[] =>
  messages.flatMap(({ parts }) => mediaData(parts)).filter((data) => data.length >= shortestNamed);

async function missingIn(response: Response): Promise<string[] | undefined> {
  if (response.status !== 409) return undefined;
  const refusal: Promise<Partial<MissingAttachments> | null> = response.clone().json();
  return (await refusal.catch(() => null))?.missing;
}
