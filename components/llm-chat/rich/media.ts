import { html, nothing } from 'lit';
import { guard } from 'lit/directives/guard.js';
import type { MediaPart } from '../../../src/index.js';
import { isAllowedHost, parseAddress } from '../../llm-markdown/render/addresses.js';
import { downloadIcon, fileIcon, icon, iconButton, playIcon } from '../../shared/icons.js';
import { renderRaw } from '../../shared/tool-view.js';
import { allWords } from '../later-strings.js';
import type { Row } from '../transcript/row.js';
import { renderSound } from './audio.js';
import { createPicture, download, toBlob, toBytes } from './bytes.js';
import { renderFold } from './fold.js';
import { blobSource } from './blob-source.js';
import { isOpenIn, setOpenIn } from './opened.js';

/** What the views of one media part share. */
interface Media {
  row: Row;
  key: string;
  part: MediaPart;
  name: string;
  /** The first half of the media type, or `file` once the browser has failed to show the part. */
  kind: string;
  /** Whether the visitor has asked to load or play it. */
  isWanted: boolean;
  want: () => void;
  onError: () => void;
}

/** Whatever cannot be shown or played is still offered as a file or a link. */
export function renderMedia(row: Row, key: string, part: MediaPart) {
  const [type = '', subtype = ''] = part.mediaType.split(/[/;+]/);
  const ending = subtype === 'plain' ? 'txt' : subtype;
  const media: Media = {
    row,
    key,
    part,
    name: part.name || `${allWords(row.words).file}.${ending}`,
    kind: isOpenIn(row, `${key}:failed`) ? 'file' : type,
    isWanted: isOpenIn(row, key),
    want() {
      setOpenIn(row, key, true);
      // The button is gone, and a keyboard user would lose their place with it.
      const shown = row.element.querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`);
      shown?.focus({ preventScroll: true });
    },
    onError: () => setOpenIn(row, `${key}:failed`, true),
  };
  return part.url ? renderRemote(media, part.url) : renderEmbedded(media);
}

function renderRemote({ row, key, part, name, kind, isWanted, want, onError }: Media, address: string) {
  const words = allWords(row.words);
  const url = parseAddress(address, /^https?:$/);
  if (!url) return renderFile(name);
  if (!['image', 'audio', 'video'].includes(kind)) {
    return html`<a part="media" class="file" href=${url.href} target="_blank" rel="noopener noreferrer"
      >${icon(fileIcon)}<bdi>${part.name ?? url.host}</bdi></a
    >`;
  }
  // Loading an address tells its server whatever a model was tricked into writing in it.
  if (!isWanted && !isAllowedHost(url, row.imageHosts)) {
    return html`<button part="media" class="file" @click=${want}>
      ${icon(downloadIcon)}<bdi>${words.loadFrom(url.host)}</bdi>
    </button>`;
  }
  if (kind === 'image') {
    return html`<img
      part="media"
      data-key=${key}
      tabindex="-1"
      referrerpolicy="no-referrer"
      src=${url.href}
      alt=${name}
      @error=${onError}
    />`;
  }
  return html`<video
    part="media"
    data-key=${key}
    class=${kind}
    controls
    playsinline
    src=${url.href}
    aria-label=${name}
    @error=${onError}
  ></video>`;
}

function renderEmbedded({ row, key, part, name, kind, isWanted, want, onError }: Media) {
  const words = allWords(row.words);
  const save = iconButton({
    icon: downloadIcon,
    label: words.download(name),
    onClick: () => download(toBlob(part), name),
  });
  // A streaming reply copies its parts at every draw, so the data is what tells that one is the same.
  const once = (create: () => unknown) => guard([key, part.data], create);
  switch (kind) {
    case 'image':
      return html`<div part="media" class="picture">
        ${once(() => createPicture(part, name, onError))}${save}
      </div>`;
    case 'audio':
      return html`<div part="media" class="file" role="group" aria-label=${name}>
        ${renderSound(part, words, onError)}${save}
      </div>`;
    case 'video':
      return isWanted
        ? html`<video
            part="media"
            data-key=${key}
            controls
            autoplay
            playsinline
            src=${blobSource(part)}
            aria-label=${name}
            @error=${onError}
          ></video>`
        : renderFile(name, [iconButton({ icon: playIcon, label: words.play, onClick: want }), save]);
    case 'text':
      return html`<div part="media" class="document">
        ${renderFold(row, key, undefined, html`${icon(fileIcon)}<bdi>${name}</bdi>`, () => [renderRaw(startOf(part)), save])}
      </div>`;
    default:
      return renderFile(name, save);
  }
}

const renderFile = (name: string, buttons: unknown = nothing) =>
  html`<div part="media" class="file">${icon(fileIcon)}<bdi>${name}</bdi>${buttons}</div>`;

/** Characters of base64 that are decoded for a preview: more than is shown, in whole groups of four. */
const previewLength = 120_000;

const startOf = ({ data = '' }: MediaPart) => new TextDecoder().decode(toBytes(data.slice(0, previewLength)));
