import { joinText, list, record, records, text } from '../json.js';
import { demand, demandKnownFields, demandMedia, demandOneOf, demandRange, imageTypes } from '../refusal.js';
import { png } from './files.js';
import {
  demandFile,
  demandModel,
  demandText,
  json,
  tokensIn,
  type MediaRequest,
  type Route,
} from './route.js';

export const imageRoutes: Route[] = [
  { vendors: 'openai azure compatible', line: /^POST \/images\/generations$/, accept: openaiImages },
  { vendors: 'openai azure compatible', line: /^POST \/images\/edits$/, isForm: true, accept: openaiImages },
  {
    vendors: 'gemini',
    line: /^POST \/models\/[^/:]+:generateContent$/,
    takes: ({ body }) => list(record(body.generationConfig).responseModalities).includes('IMAGE'),
    accept: geminiImage,
  },
];

const openaiFields = `model prompt n size quality background complexity moderation output_format output_compression
  safety_identifier user`;

/** The picture has the shape that was asked for, at an eighth of the size. */
function openaiImages(request: MediaRequest) {
  const { path, body } = request;
  const isEdit = path.endsWith('edits');
  demandKnownFields(body, `${openaiFields} ${isEdit ? 'image mask input_fidelity' : ''}`, 'body');
  demandModel(request, /^(gpt-image-(?!1$)|chatgpt-image)/);
  const { prompt } = body;
  demandText(prompt, 32_000, 'prompt');
  const count = Number(body.n ?? 1);
  demandRange(count, 1, 10, 'n');
  const size = text(body.size).replace('auto', '') || '1024x1024';
  const [width = NaN, height = NaN] = size.split('x').map(Number);
  demand(width % 16 === 0 && height % 16 === 0, 'size: the width and height must divide by 16.');
  demandRange(Math.max(width, height), 256, 3840, 'size');
  demandRange(width / height, 1 / 3, 3, 'size');
  if (isEdit) {
    const images = [body.image].flat();
    demandRange(images.length, 1, 16, 'image');
    for (const image of images) demandFile(image, /\.(png|jpe?g|webp)$/, 'image');
    if (body.mask) demandFile(body.mask, /\.png$/, 'mask');
  }

  return () => {
    const data = Array.from({ length: count }, (_, index) => ({
      b64_json: png(prompt + index, width / 8, height / 8).toString('base64'),
    }));
    const usage = { input_tokens: tokensIn([prompt]), output_tokens: 272 * count };
    return json({ created: 1, data, output_format: 'png', size, usage });
  };
}

function geminiImage({ body }: MediaRequest) {
  const { generationConfig: config } = body;
  demandKnownFields(body, 'contents generationConfig safetySettings systemInstruction tools', 'body');
  demandKnownFields(
    config,
    'responseModalities imageConfig temperature seed thinkingConfig',
    'generationConfig',
  );
  const { imageConfig = {} } = config;
  demandKnownFields(imageConfig, 'aspectRatio imageSize', 'imageConfig');
  demandOneOf(imageConfig.aspectRatio, '1:1 2:3 3:2 3:4 4:3 9:16 16:9 21:9', 'aspectRatio');
  const given = records(body.contents).flatMap((content) => records(content.parts));
  for (const part of given) {
    demandKnownFields(part, 'text inlineData fileData', 'parts');
    const { mimeType, data } = record(part.inlineData);
    if (part.inlineData)
      demandMedia({ mediaType: text(mimeType), data: text(data) }, imageTypes, 'inlineData');
  }
  const prompt = joinText(given);
  demandText(prompt, Infinity, 'contents');

  return () => {
    const [across = 1, down = 1] = (text(imageConfig.aspectRatio) || '1:1').split(':').map(Number);
    const picture = (width: number) => ({
      inlineData: {
        mimeType: 'image/png',
        data: png(prompt, width, Math.round((width * down) / across)).toString('base64'),
      },
    });
    const parts = [{ ...picture(16), thought: true }, picture(128)];
    return json({
      candidates: [{ content: { role: 'model', parts }, finishReason: 'STOP' }],
      usageMetadata: {
        promptTokenCount: tokensIn([prompt]),
        candidatesTokenCount: 1120,
        thoughtsTokenCount: 30,
      },
    });
  };
}
