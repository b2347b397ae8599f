#!/usr/bin/env bash
# Installs, upgrades, removes and purges a .deb. It works in a throwaway overlay of this system that has
# its own processes and network, so nothing here is changed. systemd does not run there: the unit is checked offline,
# and its command is started by hand as its user.
# On another CPU the arm64 package is installed without its libraries, and its program runs under qemu:
# apt install qemu-user-static libc6-arm64-cross libstdc++6-arm64-cross
# Usage: sudo scripts/acceptance/debian-package.sh FILE.deb
set -euo pipefail

case "${1:?name a .deb}" in
  --enter)
    mount -t tmpfs none "$3"
    mkdir "$3"/{upper,work,root}
    mount -t overlay overlay -o "lowerdir=/,upperdir=$3/upper,workdir=$3/work" "$3/root"
    mount -t proc proc "$3/root/proc"
    mount --rbind /dev "$3/root/dev"
    for folder in run tmp; do mount -t tmpfs none "$3/root/$folder"; done
    cp "$2" "$3/root/tmp/old.deb"
    cp "$0" "$3/root/tmp/test.sh"
    ip link set lo up
    exec chroot "$3/root" bash /tmp/test.sh --test
    ;;
  --test) ;;
  *)
    scratch=$(mktemp -d)
    trap 'rmdir "$scratch"' EXIT
    unshare --mount --net --pid --fork --kill-child bash "$0" --enter "$1" "$scratch"
    exit
    ;;
esac

cd /tmp
unit=/lib/systemd/system/driftgate.service
enabled=/etc/systemd/system/multi-user.target.wants/driftgate.service
emulator=()
force=()
if [ "$(dpkg-deb --field old.deb Architecture)" != "$(dpkg --print-architecture)" ]; then
  emulator=(/usr/bin/qemu-aarch64-static -L /usr/aarch64-linux-gnu)
  force=(--force-architecture --force-depends)
fi
driftgate() { "${emulator[@]}" /usr/bin/driftgate "$@"; }
install_package() { dpkg "${force[@]}" --force-confold -i "$1" >dpkg.log 2>&1 || { cat dpkg.log && false; }; }
check() { if eval "$2"; then echo "  ok: $1"; else echo "FAILED: $1" && cat service.log && exit 1; fi; }
await() { for _ in $(seq 600); do eval "$1" 2>/dev/null && return; sleep 0.2; done; false; }
start() {
  install -d -o driftgate -g driftgate /var/lib/driftgate /var/cache/driftgate
  # shellcheck disable=SC2046
  env -i STATE_DIRECTORY=/var/lib/driftgate CACHE_DIRECTORY=/var/cache/driftgate \
    setpriv --reuid driftgate --regid driftgate --init-groups --no-new-privs \
    "${emulator[@]}" $(sed -n 's/^ExecStart=//p' $unit) >alerts.jsonl 2>>service.log &
  service=$!
  await "driftgate status --format json | grep -q '\"isUp\":true'"
}
stop() { kill $service && wait $service; }
touch service.log

install_package old.deb
check 'a system user in dialout' '[ "$(id -u driftgate)" -lt 1000 ] && id -nG driftgate | grep -qw dialout'
check 'the files match their checksums' '[ -z "$(dpkg --verify driftgate | grep -v /usr/share/doc)" ]'
check 'the unit is valid and enabled' "systemd-analyze verify --recursive-errors=no $unit && [ -L $enabled ]"
check 'the unit is hardened' "systemd-analyze security --offline=true --threshold=25 $unit | tail -1"
check 'others cannot read the config' '! setpriv --reuid nobody --regid nogroup --clear-groups test -r /etc/driftgate/config.yaml'
check 'its config is valid' 'driftgate check -c /etc/driftgate/config.yaml >/dev/null'

mosquitto 2>/dev/null &
printf 'gateway: edited\ndetectors: { surprisal: true }\n' >>/etc/driftgate/config.yaml
start
for row in $(seq 200); do echo "20.$((row * 7 % 10))"; done | mosquitto_pub -q 1 -t cellar -l
check 'it learns' "await 'driftgate status --format json | grep -q \"\\\"readings\\\":200\"'"
check 'it unpacks ONNX Runtime into its cache' 'find /var/cache/driftgate -name "libonnxruntime*" | grep -q .'

# The next release, with a change to the default config too.
dpkg-deb --raw-extract old.deb next
sed -i 's/^Version: .*/&+1/' next/DEBIAN/control
echo '# A new remark.' >>next/etc/driftgate/config.yaml
dpkg-deb -Znone --build next new.deb >/dev/null
rm $enabled
install_package new.deb
stop
check 'an upgrade keeps the config' 'dpkg -s driftgate | grep -q "^Version.*+1" && grep -q edited /etc/driftgate/config.yaml'
check 'an upgrade leaves a disabled service disabled' "[ ! -L $enabled ]"
start
printf '90\n90\n90\n' | mosquitto_pub -q 1 -t cellar -l
check 'an upgrade keeps what was learned' "await 'grep -q \"raised.*edited.*cellar.*\\\"sample\\\":20[0-2]\" alerts.jsonl'"
stop

dpkg --remove driftgate >/dev/null
check 'removal takes the program' "[ ! -e /usr/bin/driftgate ] && [ ! -e $unit ] && [ ! -e /var/cache/driftgate ]"
check 'removal keeps config and state' '[ -f /etc/driftgate/config.yaml ] && ls /var/lib/driftgate | grep -q checkpoint'
install_package new.deb
dpkg --purge driftgate >/dev/null
check 'purging leaves only the user' '! find /etc /var/lib /var/cache /usr/share/doc /lib/udev -iname "*driftgate*" | grep .'
