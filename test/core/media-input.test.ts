import { limits } from 'llm-elements';
import { expect, test } from 'playwright/test';
import { failureOf, scripted } from '../support/client.js';

async function partOf(media) {
  const { llm, requests } = scripted('Seen');
  await llm.chat().user('Look', media).send();
  return requests[0].messages[0].parts[1];
}
const bytes = (text) => Buffer.from(text, 'latin1');
const png = bytes('\x89PNG\r\n\x1a\n\0\0\xff\xfe\xff');

test('a Blob, a File, bytes, base64 and a data URL all give the same part', async () => {
  const data = png.toString('base64');
  const sources = [
    new Blob([png]),
    png,
    new Uint8Array(png).buffer,
    data,
    png.toString('base64url'),
    `data:image/jpeg;base64,${data}`,
    { data },
  ];
  for (const source of sources)
    expect(await partOf(source)).toEqual({ type: 'media', mediaType: 'image/png', data });
  expect(await partOf(new File([png], 'a.txt', { type: 'text/plain' }))).toMatchObject({
    mediaType: 'image/png',
    name: 'a.txt',
  });
});

test('the bytes decide the type', async () => {
  for (const [head, type] of [
    ['\xff\xd8\xff\xe0', 'image/jpeg'],
    ['RIFF\n\0\0\0WEBP', 'image/webp'],
    ['\0\0\0\x18ftypheic', 'image/heic'],
    ['%PDF-1.7', 'application/pdf'],
    ['RIFF\0\0\0\0WAVE', 'audio/wav'],
    ['ID3\x04\0', 'audio/mpeg'],
    ['\0\0\0\x18ftypisom', 'video/mp4'],
    ['\x1aE\xdf\xa3', 'video/webm'],
    ['ID3,name\n1,a', 'text/plain'],
    ['PK\x03\x04\0\0\0\0', 'application/octet-stream'],
  ]) {
    expect((await partOf(bytes(head))).mediaType, head).toBe(type);
  }
  const recording = new Blob([bytes('\x1aE\xdf\xa3')], { type: 'audio/webm;codecs=opus' });
  expect((await partOf(recording)).mediaType).toBe('audio/webm');
});

test('a URL is passed on, typed by its ending or by the caller', async () => {
  const typeOf = async (media) => (await partOf(media)).mediaType;
  expect(await partOf(new URL('https://a.example/b.PDF?x=1.png'))).toEqual({
    type: 'media',
    mediaType: 'application/pdf',
    url: 'https://a.example/b.PDF?x=1.png',
  });
  expect(await typeOf('https://a.example/song.mp3')).toBe('audio/mpeg');
  expect(await typeOf('https://youtu.be/abc')).toBe('video/mp4');
  expect(await typeOf('https://www.youtube.com/watch?v=abc')).toBe('video/mp4');
  expect(await typeOf('https://img.youtube.com/vi/abc/0.jpg')).toBe('image/jpeg');
  expect(await typeOf('https://a.example/youtube-logo.png')).toBe('image/png');
  expect(await typeOf('https://a.example/youtube/terms.pdf')).toBe('application/pdf');
  expect(await typeOf('https://a.example/photo')).toBe('image/jpeg');
  expect(await typeOf({ url: 'https://a.example/get', mediaType: 'audio/wav' })).toBe('audio/wav');
});

test('a text file reads the same however it was saved', async () => {
  const text = 'café “€5”\nend';
  const utf16 = (content) => Buffer.from(content, 'utf16le');
  for (const saved of [
    Buffer.from(text),
    Buffer.from(`\ufeff${text.replace('\n', '\r\n')}`),
    Buffer.from(text.replace('\n', '\r')),
    utf16(`\ufeff${text}`),
    utf16(`\ufeff${text}`).swap16(),
    utf16(text),
    utf16(text).swap16(),
    bytes('caf\xe9 \x93\x805\x94\r\nend'),
    `data:text/plain,${encodeURIComponent(text)}`,
  ]) {
    expect(await partOf(saved)).toMatchObject({
      mediaType: 'text/plain',
      data: Buffer.from(text).toString('base64'),
    });
  }
  const russian = await partOf(new Blob([bytes('\xe4\xe0')], { type: 'text/csv; charset=windows-1251' }));
  expect([russian.mediaType, Buffer.from(russian.data, 'base64').toString()]).toEqual(['text/csv', 'да']);
});

test('what cannot be read is refused with the cause', async () => {
  expect((await failureOf(partOf('./photo.png'))).message).toMatch(/URL, a data URL or base64/);
  expect((await failureOf(partOf(new File([], 'empty.txt')))).message).toBe('empty.txt is empty.');
  const huge = new File([new Uint8Array(limits.attachmentSize + 1)], 'huge.bin');
  expect(await failureOf(partOf(huge))).toMatchObject({
    code: 'limit',
    message: expect.stringContaining('huge.bin'),
  });
});

test('a charset that names no encoding is passed over', async () => {
  const text = await partOf(
    new Blob([bytes('caf\xe9 au lait')], { type: 'text/plain; charset=unknown-8bit' }),
  );
  expect(Buffer.from(text.data, 'base64').toString()).toBe('café au lait');
  const zip = new Blob([bytes('PK\x03\x04\xff\xff')], { type: 'application/zip; charset=binary' });
  expect(await partOf(zip)).toMatchObject({ mediaType: 'application/zip' });
});

test('an attachment that is missing, as when no file was picked, is a clear error', async () => {
  for (const missing of [undefined, null])
    expect(await failureOf(partOf(missing))).toMatchObject({
      code: 'invalid_request',
      message: 'The attachment is empty.',
    });
});
