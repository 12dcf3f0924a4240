/** Pixels on the longer side. Vendors scale anything larger down themselves, or refuse it. */
const longestSide = 2000;
/** Bytes. Base64 makes it 4 MB, below the strictest vendor's 5. */
const largestSize = 3 * 2 ** 20;

const typesEveryVendorTakes = /^image\/(jpeg|png|webp)$/;

/**
 * The picture in a size and format that every vendor takes: the file itself where it is that already.
 * Rejects where the browser cannot decode it.
 */
export async function fitImage(file: Blob, mediaType: string): Promise<Blob> {
  // Decoding also turns a photo upright, by its EXIF orientation.
  const bitmap = await createImageBitmap(file);
  try {
    let scale = Math.min(1, longestSide / Math.max(bitmap.width, bitmap.height));
    if (scale === 1 && file.size <= largestSize && typesEveryVendorTakes.test(mediaType)) return file;
    // Screenshots and drawings stay sharp as PNG, if that fits.
    let type = /png|gif|bmp/.test(mediaType) ? 'image/png' : 'image/jpeg';
    for (;;) {
      const drawn = await draw(bitmap, scale, type);
      if (drawn.size <= largestSize) return drawn;
      if (type === 'image/jpeg') scale *= 0.75;
      type = 'image/jpeg';
    }
  } finally {
    bitmap.close();
  }
}

function draw(bitmap: ImageBitmap, scale: number, type: string): Promise<Blob> {
  const width = Math.max(1, Math.round(bitmap.width * scale));
  const height = Math.max(1, Math.round(bitmap.height * scale));
  const canvas = new OffscreenCanvas(width, height);
  const context = canvas.getContext('2d')!;
  if (type === 'image/jpeg') {
    // JPEG would show what is transparent as black.
    context.fillStyle = '#fff';
    context.fillRect(0, 0, width, height);
  }
  context.imageSmoothingQuality = 'high';
  context.drawImage(bitmap, 0, 0, width, height);
  return canvas.convertToBlob({ type, quality: 0.85 });
}
