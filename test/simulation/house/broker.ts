import { BROKER_DEVICES } from './broker-devices.js';
import { DEVICES } from './devices.js';
import { minuteOf, playBroker } from './house.js';
import { DAY, HOUR, World } from './world.js';

const SMALL_HOUSE_DEVICES = 12;

/** Spread over the last part of the run. `device` is how the names of the devices that may tell of it begin. */
function faultsIn(days) {
  const at = (share, hour) => Math.floor(share * days) * DAY + hour * HOUR + 7;
  return {
    freezerThaws: { device: 'sensors/data/freezer', from: at(0.5, 3), minutes: 10 * HOUR },
    waterCools: { device: 'Hot water', from: at(0.6, 9), minutes: 8 * HOUR },
    fridgeWarms: { device: 'N/c0619ab00001/temperature/', from: at(0.7, 11), minutes: 8 * HOUR },
    stationDies: { device: 'weather/', from: at(0.8, 5), minutes: 9 * HOUR },
    sinkLeaks: { device: 'diy/s1/', from: at(0.9, 14), minutes: 2 * HOUR },
  };
}

/** Plays the broker of a large home, with every dialect side by side and five faults. */
export function liveInLargeHome(seed, days) {
  const faults = faultsIn(days);
  const world = new World(seed, faults);
  // Announcements come before the readings, as retained ones do.
  const devices = [
    ...BROKER_DEVICES.map(([device]) => device(world, faults)),
    ...DEVICES.map((device) => device(world)),
  ];
  const { events, ...run } = playBroker(world, devices, days);
  // A person is told when an incident first is more than a note.
  const ids = new Set();
  const told = events.filter(({ id, severity }) => severity !== 'info' && !ids.has(id) && ids.add(id));
  const found = Object.entries(faults).map(([fault, { device, from, minutes }]) => {
    // An alert during the recovery would be a second report of it.
    const isDuring = (event) => minuteOf(event) >= from && minuteOf(event) < from + minutes + 6 * HOUR;
    const reports = told.filter((event) => event.device.startsWith(device) && isDuring(event));
    return { fault, reports, afterMinutes: reports[0] && Math.round(minuteOf(reports[0]) - from) };
  });
  const others = told.filter((event) => !found.some(({ reports }) => reports.includes(event)));
  const deviceCount = BROKER_DEVICES.reduce((sum, [, count]) => sum + count, SMALL_HOUSE_DEVICES);
  return { ...run, found, others, deviceCount };
}
