// Runs in the page. It feeds every subject in the same way, and checks what each one shows.
import { isAtEnd, marksIn, nodesOf, painted, textOf } from '../support/page.js';
import { cut } from '../support/wire.js';

const charactersPerDelta = 4;
const deltasPerMillisecond = 1;
const timeLimit = 20_000;
/** Characters by which the page may trail the stream halfway through: half a second's worth. */
const allowedLag = 2000;

/**
 * `mount(deltas)` puts the subject on the page and gives `begin()`, `write(delta)`, `end()`, the
 * element that scrolls as `scroller()`, and perhaps a further `check(text)`.
 */
export function createRun(mount) {
  let subject, deltas, halfway;
  let sent = 0;
  const sentText = (count = sent) => deltas.slice(0, count).join('');

  return {
    async prepare(text) {
      deltas = cut(text, charactersPerDelta);
      subject = await mount(deltas);
      await painted();
    },

    async stream() {
      await subject.begin?.();
      const start = performance.now();
      const elapsed = () => performance.now() - start;
      while (sent < deltas.length && elapsed() < timeLimit) {
        await new Promise((resolve) => setTimeout(resolve, 4));
        if (sent > deltas.length / 2) halfway ??= { sent, text: textOf(subject.scroller()) };
        // As from a socket, what has come due arrives together. A busy page still gets to paint.
        const due = Math.min(elapsed() * deltasPerMillisecond, deltas.length, sent + 100);
        while (sent < due) subject.write(deltas[sent++]);
      }
      await subject.end?.();
      for (let frame = 0; frame < 3; frame++) await painted();
    },

    /** Gives the share of the answer that the subject got through in time. */
    async check(tags) {
      const scroller = subject.scroller();
      const shown = new Set(nodesOf(scroller).map((node) => node.localName));
      const missing = tags.find((tag) => !shown.has(tag));
      if (missing) throw new Error(`The answer has no <${missing}>.`);
      if (sent < deltas.length) return sent / deltas.length;
      if (String(marksIn(textOf(scroller))) !== String(marksIn(sentText())))
        throw new Error('The page does not show the whole answer, once and in order.');
      if (marksIn(halfway.text).length < marksIn(sentText(halfway.sent).slice(0, -allowedLag)).length)
        throw new Error('The page did not keep up with the stream.');
      if (!isAtEnd(scroller)) throw new Error('The view is not at the end.');
      await subject.check?.(sentText());
      return 1;
    },
  };
}
