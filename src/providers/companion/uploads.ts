import { mediaData } from '../../core/content.js';
import type { Message } from '../../core/messages.js';
import { sha256 } from '../../core/sha256.js';
import { mapData, shortestNamed, toName, type AttachmentsGone } from './attachment-names.js';
import type { Route } from './request.js';

interface Body {
  messages: Message[];
}

type Names = [data: string, name: string][];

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
  return async function prepare(whole: Body): Promise<{ body: Body; route: Route }> {
    const attachments = [...recall(whole.messages)];
    const answered = answeredIn(whole.messages);
    const presumed = await namesOf(
      attachments.filter(([data, { wasSent }]) => wasSent || answered.has(data)),
    );

    async function send(url: string, init: RequestInit): Promise<Response> {
      function sendAgain(refusal: Response, body: Body) {
        void refusal.body?.cancel().catch(() => {});
        return fetch(url, { ...init, body: JSON.stringify(body) });
      }

      let response = await fetch(url, init);
      const kept = await keptDespite(response);
      if (kept) {
        const confirmed = (await namesOf(attachments)).filter(([, name]) => kept.includes(name));
        response = await sendAgain(response, withNames(whole, confirmed));
      }
      // More may have gone meanwhile. A 400 may come from a replica of the first release, during a deployment.
      const mayLackNames = presumed.length > 0 && (response.status === 409 || response.status === 400);
      if (mayLackNames) response = await sendAgain(response, whole);
      if (response.ok) for (const [, attachment] of attachments) attachment.wasSent = true;
      return response;
    }

    return { body: withNames(whole, presumed), route: { baseUrl, fetch: send } };
  };
}

const attachmentsIn = (messages: Message[]): string[] =>
  messages.flatMap(({ parts }) => mediaData(parts)).filter((data) => data.length >= shortestNamed);

/** Some page has sent what a model has answered, so a reload or a second tab needs no record of it. */
function answeredIn(messages: Message[]): Set<string> {
  const lastAnswer = messages.findLastIndex(({ role }) => role === 'assistant');
  return new Set(attachmentsIn(messages.slice(0, Math.max(lastAnswer, 0))));
}

/** One at a time, since each hash needs a copy of its attachment. */
async function namesOf(attachments: [data: string, Known][]): Promise<Names> {
  const names: Names = [];
  for (const [data, attachment] of attachments) {
    attachment.name ??= sha256(data).then((hash) => toName(hash, data));
    names.push([data, await attachment.name]);
  }
  return names;
}

function withNames(whole: Body, names: Names): Body {
  const byData = new Map(names);
  return { ...whole, messages: mapData(whole.messages, (data) => byData.get(data) ?? data) };
}

/** Where a companion refuses a request for lack of attachments, the names of those that it does have. */
async function keptDespite(response: Response): Promise<string[] | undefined> {
  if (response.status !== 409) return undefined;
  const refusal: Promise<Partial<AttachmentsGone> | null> = response.clone().json();
  return (await refusal.catch(() => null))?.kept;
}
