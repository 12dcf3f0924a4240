import { html, nothing } from 'lit';
import { listMicrophones, type VoiceCall } from '../../src/voice/index.js';
import { icon, settingsIcon } from '../shared/icons.js';

export type Microphones = Awaited<ReturnType<typeof listMicrophones>>;

/** Tells of the microphones once the call has begun, when they have names, and again as they come and go. */
export function watchMicrophones(call: VoiceCall, onChange: (list: Microphones) => void): void {
  const read = () => void listMicrophones().then(onChange, () => {});
  navigator.mediaDevices?.addEventListener('devicechange', read);
  call.on(({ type }) => {
    if (type === 'started') read();
    if (type === 'session-ended') navigator.mediaDevices?.removeEventListener('devicechange', read);
  });
}

/** The picker is the browser's own list, which lies unseen over an icon. */
export function renderPicker(
  label: string,
  list: Microphones,
  chosen: unknown,
  choose: (id: string) => void,
) {
  if (list.length < 2) return nothing;
  const shown = list.find(({ id }) => id === chosen) ?? list[0];
  const options = list.map(
    (each, index) =>
      html`<option value=${each.id} .selected=${each === shown}>
        ${each.label || `${label} ${index + 1}`}
      </option>`,
  );
  const onChange = (event: Event) => choose((event.target as HTMLSelectElement).value);
  return html`<span part="microphone" title=${label}>
    ${icon(settingsIcon)}
    <select aria-label=${label} @change=${onChange}>
      ${options}
    </select>
  </span>`;
}
