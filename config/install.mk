# Installation.

install: $(LIBRARY)
	install -d "$(DESTDIR)$(PREFIX)/lib/pkgconfig" "$(DESTDIR)$(PREFIX)/include"
	install -m 755 $(LIBRARY) "$(DESTDIR)$(PREFIX)/lib"
	install -m 644 include/slepcgamma.h "$(DESTDIR)$(PREFIX)/include"
	sed -e 's|@PREFIX@|$(abspath $(PREFIX))|' -e 's|@VERSION@|$(VERSION)|' -e 's|@CFLAGS@|$(SLEPC_CFLAGS)|' \
	  -e 's|@LIBS@|$(SLEPC_LIBS)|' config/slepcgamma.pc.in > "$(DESTDIR)$(PREFIX)/lib/pkgconfig/slepcgamma.pc"
