import { partsOf, textOf } from 'llm-elements';
import type { Facts } from '../world/facts.js';
import { photoOf, tagsIn } from '../world/words.js';
import { BrokenPromise } from './broken-promise.js';

const broken = (detail: string) => new BrokenPromise('an attachment reaches the model', detail);

/** Whether a photo went up with a request or was only named, the model gets it whole. */
export function* checkAttachments({ sent, vendorCalls }: Facts): Generator<BrokenPromise> {
  for (const { number, messages } of vendorCalls) {
    for (const { role, parts } of messages) {
      const [tag] = tagsIn(textOf(parts.slice(0, 1)));
      const photos = partsOf(parts, 'media');
      const needsPhoto = role === 'user' && sent.some((each) => each.tag === tag && each.hasPhoto);
      if (needsPhoto && !photos.length) yield broken(`Vendor call ${number} lacks the photo of ${tag}.`);
      for (const { name = '', data } of photos)
        if (data !== photoOf(name).data) yield broken(`Vendor call ${number} has other data for ${name}.`);
    }
  }
}
