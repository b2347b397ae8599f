import { createHash } from 'node:crypto';
import type { ReportData } from './api.js';
import { loadAssets } from './assets.js';

const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 32 32'%3E%3Crect width='32' height='32' rx='7' fill='%232563a8'/%3E%3Cpath d='M5 20h6l4-11 4 15 3-4h5' fill='none' stroke='white' stroke-width='3' stroke-linejoin='round' stroke-linecap='round'/%3E%3C/svg%3E";

/** The live page, or with `report` a file that needs no server. Only its own script runs, and it loads nothing. */
export async function htmlDocument(report?: ReportData): Promise<string> {
  const { script, style } = await loadAssets();
  const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  const policy = [
    "default-src 'none'",
    `script-src ${hashOf(script)}`,
    `style-src ${hashOf(style)}`,
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    ...(report ? [] : ["connect-src 'self'"]),
  ];
  const data = report && JSON.stringify(report).replaceAll('<', '\\u003c');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>driftgate</title>
<link rel="icon" href="${ICON}">
<style>${style}</style>
</head>
<body>
<noscript>This page draws its plots with JavaScript.</noscript>
${data ? `<script type="application/json" id="report">${data}</script>\n` : ''}<script>${script}</script>
</body>
</html>
`;
}
