import { AsyncDirective, directive } from 'lit/async-directive.js';
import type { MediaPart } from '../../../src/index.js';
import { toBlob } from './bytes.js';

/** A `blob:` URL for as long as the element that uses it is shown. */
class BlobSource extends AsyncDirective {
  #part?: MediaPart;
  #url = '';

  render(part: MediaPart): string {
    if (part.data !== this.#part?.data) {
      this.disconnected();
      this.#url = URL.createObjectURL(toBlob(part));
    }
    this.#part = part;
    return this.#url;
  }

  protected override disconnected(): void {
    URL.revokeObjectURL(this.#url);
  }
}

export const blobSource = directive(BlobSource);
