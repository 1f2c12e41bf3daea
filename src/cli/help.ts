// What --help adds below the options.

export const PROGRAM_HELP = `
Examples:
  clear-tdoa examples
  clear-tdoa solve observations.jsonl
  clear-tdoa solve arrivals.csv --sensors sensors.csv --time-sigma 50ns -o map.html
  clear-tdoa simulate --sensors sensors.csv --source 300,200 --range-sigma 2 --count 100 | clear-tdoa solve

Each command has a --help of its own.`;

export const SOLVE_HELP = `
Noise that is not stated is found from the measurements to spare.

Flags supply what a record lacks. Fixes go to standard output in the order of the input, and a count by status to
standard error. The exit status is 0 if every record was read, 1 if some were invalid (the rest are still solved),
and 2 for a wrong call or an unreadable file. Ctrl+C answers what has been read, and then stops.

Examples:
  Observations, one JSON object to a line:
    echo '{"sensors":[[0,0],[100,0],[100,100],[0,100]],"rangeDiffs":[0,0,0]}' | clear-tdoa solve --range-sigma 1
  A log (id, sensor, time_ns) and a table (id, latitude, longitude, height), to a map:
    clear-tdoa solve arrivals.csv --sensors sensors.csv --time-sigma 50e-9 --format geojson > map.geojson
  Sound, with a column that needs naming, to a spreadsheet:
    clear-tdoa solve claps.csv --sensors mics.csv --column time_ms=onset --speed 343 --time-sigma 0.2ms --format csv
  Fish tags, with no event ids, a file for each receiver and a table in UTM:
    clear-tdoa solve VR2W_*.csv --sensors stations.csv --crs EPSG:32617 --speed 1500 --time-sigma 1ms
  A transmitter at rest, from the frequencies that a satellite logged (time, frequency, position, velocity):
    clear-tdoa solve passes.csv --doppler-only --max-speed 0 --carrier 401.65MHz --height 400
  Millions of observations, in columns (id, rangeDiffs), on four cores:
    clear-tdoa solve observations.parquet --sensors sensors.csv --range-sigma 1 --threads 4 -o fixes.parquet
  Clocks that run free, with the noise and the speed of sound found from the log:
    clear-tdoa solve arrivals.csv --sensors sensors.csv --beacons beacons.csv --speed 1500 --fit speed`;

export const TRACK_HELP = `
It reads what solve reads, and writes one fix for each record, event or lone pair. Each needs a time, and a source if
there are several. Two sensors are enough once a track has started. Noise that is not stated is found from the data.

Examples:
  Fish tags, from the whole recording, with a line for each on a map:
    clear-tdoa track VR2W_*.csv --sensors stations.csv --crs EPSG:32617 --speed 1500 --smooth -o fish.geojson
  A UWB tag's lone pairs (time_s, sensor_a, sensor_b, range_diff):
    clear-tdoa track pairs.csv --sensors anchors.csv --pairs b-a --range-sigma 0.15 --acceleration 1`;

export const SIMULATE_HELP = `
Every observation has the source's real state under "truth". A rate or frequency sigma adds Doppler.

Examples:
  A hundred noisy looks at one place, solved:
    clear-tdoa simulate --sensors sensors.csv --source 300,200 --range-sigma 2 --count 100 | clear-tdoa solve
  A minute's flight, with Doppler:
    clear-tdoa simulate --sensors sensors.csv --source 47.37,8.54,600 --velocity 12,5,0 --count 60 --interval 1 \\
      --time-sigma 10e-9 --frequency-sigma 1 --carrier 2.44e9
  A track (time_s, x, y, z), as a log of arrivals:
    clear-tdoa simulate --sensors sensors.csv --track track.csv --range-sigma 2 --format csv
  Two satellites' passes (id, latitude, longitude, height, ve, vn, vu), as a log of frequencies alone:
    clear-tdoa simulate --sensors satellites.csv --source 47.37,8.54,400 --doppler-only --count 40 --interval 10 \\
      --passes-apart 100min --carrier 401.65MHz --frequency-sigma 2 --frequency-drift 0.02 --format csv
  Clocks that run free, beacons to align them by, and echoes:
    clear-tdoa simulate --sensors sensors.csv --track track.csv --speed 1500 --time-sigma 0.3ms --format csv \\
      --beacons beacons.csv --beacon-interval 60 --clock-offset 100 --clock-drift 20 --echoes 0.03`;
