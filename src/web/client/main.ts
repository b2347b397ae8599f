import { startPage } from './page.js';
import { showReport } from './report.js';

const report = document.getElementById('report')?.textContent;
if (report) showReport(JSON.parse(report));
else startPage();
