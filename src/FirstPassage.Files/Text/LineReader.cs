namespace FirstPassage.Files.Text;

/// <summary>Hands out the lines of a text without allocating, whatever ends them: LF, CRLF or CR.</summary>
internal sealed class LineReader(TextReader reader, string name) : IDisposable
{
    /// <summary>The most characters a line may hold.</summary>
    public const int MaxLength = 1 << 16;

    private readonly char[] _buffer = new char[2 * MaxLength];
    private int _next;
    private int _end;
    private bool _exhausted;
    private bool _afterCarriageReturn;

    /// <summary>The number of the line last read, counted from 1.</summary>
    public long Number { get; private set; }

    /// <summary>Reads a line, which stays valid until the next call.</summary>
    public bool TryRead(out ReadOnlyMemory<char> line)
    {
        while (true)
        {
            if (_afterCarriageReturn && _next < _end)
            {
                _next += _buffer[_next] == '\n' ? 1 : 0;
                _afterCarriageReturn = false;
            }

            var rest = _buffer.AsMemory(_next, _end - _next);
            var length = rest.Span.IndexOfAny('\r', '\n');
            if ((length < 0 ? rest.Length : length) > MaxLength)
            {
                throw new InputException($"{name}:{Number + 1}: the line is longer than the limit of {MaxLength} characters. A table needs one row on each line.");
            }

            if (length >= 0 || _exhausted)
            {
                line = length < 0 ? rest : rest[..length];
                _afterCarriageReturn = length >= 0 && rest.Span[length] == '\r';
                _next = length < 0 ? _end : _next + length + 1;
                Number += rest.IsEmpty ? 0 : 1;
                return !rest.IsEmpty;
            }

            rest.CopyTo(_buffer);
            var read = reader.Read(_buffer.AsSpan(rest.Length));
            (_next, _end, _exhausted) = (0, rest.Length + read, read == 0);
        }
    }

    public void Dispose() => reader.Dispose();
}
