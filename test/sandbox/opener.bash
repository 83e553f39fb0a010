# Does what opener.cjs does, without the cost of starting Node: bash opener.bash <port on 127.0.0.1> <URL to open>
LC_ALL=C
exec 3<>"/dev/tcp/127.0.0.1/$1"
printf 'POST / HTTP/1.0\r\nContent-Length: %d\r\n\r\n%s' "${#2}" "$2" >&3
read -r _ <&3
