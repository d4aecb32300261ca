// Unpack what store.py packed, and put numbers and text on the page.
"use strict";

const answer = JSON.parse(document.getElementById("answer").textContent);
const ARRAYS = { float32: Float32Array, float64: Float64Array, int32: Int32Array };

async function unpack(key) {
  const [kind, text] = answer.packed[key];
  const letters = atob(text);
  const packed = new Uint8Array(letters.length);
  for (let i = 0; i < letters.length; i++) packed[i] = letters.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  if (kind === "json") return new Response(stream).json();
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const width = ARRAYS[kind].BYTES_PER_ELEMENT;
  const count = planes.length / width;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < width; plane++) {
    for (let i = 0; i < count; i++) bytes[i * width + plane] = planes[plane * count + i];
  }
  return new ARRAYS[kind](bytes.buffer);
}

// A copy of a form or a view, with its arrays in place of their keys.
async function unpacked(part) {
  if (part === null || typeof part !== "object") return part;
  if (Array.isArray(part)) return Promise.all(part.map(unpacked));
  if ("packed" in part) return unpack(part.packed);
  const values = await Promise.all(Object.values(part).map(unpacked));
  return Object.fromEntries(Object.keys(part).map((name, i) => [name, values[i]]));
}

// Points are stored as all their x, then all their y.
const halves = (both) => [both.subarray(0, both.length / 2), both.subarray(both.length / 2)];

function written(value, digits) {
  if (typeof value === "string") return value;
  if (Array.isArray(value)) {
    return value.every(Number.isFinite) ? value.map((end) => beside(end, value, digits)).join(" to ") : "–";
  }
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size >= 1e15 || (size && size < 1e-5)) return value.toExponential(digits - 1).replace(/^-/, "−");
  const whole = Math.floor(Math.log10(size || 1)) + 1;
  return value.toLocaleString("en", { maximumSignificantDigits: Math.max(digits, whole) }).replace("-", "−");
}

// A value, rounded to what an interval can bear, as by `beside` in wording.py.
function beside(value, [low, high], digits) {
  let half = (high - low) / 2;
  if (!(half > 1e-14 * Math.abs(value) && half < Infinity)) return written(value, digits);
  if (low * high > 0 && Math.abs(value) > 1e-6 * half) half = Math.min(half, 0.301 * Math.abs(value));
  const decimals = -Math.floor(Math.log10(half / 3));
  const rounded = Math.round(value * 10 ** decimals) / 10 ** decimals || 0;
  const size = Math.abs(rounded);
  if (size && (size < 1e-5 || size >= 1e12)) {
    return rounded.toExponential(Math.max(Math.floor(Math.log10(size)) + decimals, 0)).replace(/^-/, "−");
  }
  const places = !size && half < 1e-5 ? 0 : Math.max(decimals, 0);
  return rounded.toLocaleString("en", { minimumFractionDigits: places, maximumFractionDigits: places }).replace("-", "−");
}

// Text goes in as text nodes, so nothing that a user wrote is read as markup.
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

const byId = (id) => document.getElementById(id);

function extent(values, first = 0, end = values.length, skipped = null) {
  let [low, high] = [Infinity, -Infinity];
  for (let i = first; i < end; i++) {
    if (skipped?.[i]) continue;
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}
