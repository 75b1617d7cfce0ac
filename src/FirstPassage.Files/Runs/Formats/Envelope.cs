using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>The wrapping of a binary file: a line that names its kind, a format number, content and checksum.</summary>
/// <param name="Kind">What the file is, in a word.</param>
/// <param name="Newest">The newest format. Every one from 1 up to it can be read.</param>
internal sealed record Envelope(string Kind, int Newest)
{
    public const string Remedy = "Restore it from a copy, or start the run again and overwrite it.";

    private byte[] Mark => Encoding.ASCII.GetBytes($"FirstPassage {Kind}\n");

    /// <summary>Writes content in the newest format.</summary>
    public void Write(string path, Action<BinaryWriter> content) => Write(path, Newest, content);

    /// <summary>Writes content that is kept in the format that it was read in.</summary>
    public void Write(string path, int format, Action<BinaryWriter> content)
    {
        var bytes = Binary.ToBytes(writer =>
        {
            writer.Write(Mark);
            writer.Write(format);
            content(writer);
        });
        AtomicFile.Write(path, stream =>
        {
            stream.Write(bytes);
            stream.Write(XxHash3.Hash(bytes));
        });
    }

    /// <param name="path">The file.</param>
    /// <param name="content">Reads the content, given the number of its format.</param>
    /// <exception cref="InputException">The file is missing, damaged, or from a newer version.</exception>
    public T Read<T>(string path, Func<BinaryReader, int, T> content)
    {
        using var stream = TextFile.OpenBytes(path);
        var head = new byte[Mark.Length + sizeof(int)];
        var length = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        var isMarked = Mark.AsSpan().StartsWith(head.AsSpan(0, Math.Min(length, Mark.Length)));
        if (!isMarked || !stream.CanSeek || stream.Length > Array.MaxLength)
        {
            throw new InputException($"{path} is damaged, or is not a {Kind} of a run. {Remedy}", "overwrite");
        }

        var format = BinaryPrimitives.ReadInt32LittleEndian(head.AsSpan(Mark.Length));
        if (length == head.Length && format > Newest)
        {
            throw new InputException($"{path} has {Kind} format {format}, from a newer version of FirstPassage. "
                + $"This one ({Product.Version}) reads up to format {Newest}, so update it.");
        }

        var bytes = new byte[stream.Length];
        stream.Position = 0;
        stream.ReadExactly(bytes);
        if (!MatchesChecksum(bytes))
        {
            throw new InputException(Changed(path), "overwrite");
        }

        try
        {
            return Binary.FromBytes(bytes[head.Length..^sizeof(ulong)], reader => content(reader, format));
        }
        catch (Exception error) when (IsDamage(error))
        {
            var message = $"{path} is damaged: it does not hold a {Kind} of format {format}. {Remedy}";
            throw new InputException(message, null, error);
        }
    }

    /// <summary>Whether the file is there, undamaged, and of a format that can be read.</summary>
    public bool IsWhole(string path)
    {
        try
        {
            var bytes = File.ReadAllBytes(path);
            return MatchesChecksum(bytes) && bytes.AsSpan().StartsWith(Mark)
                && BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(Mark.Length)) <= Newest;
        }
        catch (Exception error) when (AtomicFile.IsFileError(error))
        {
            return false;
        }
    }

    private static string Changed(string path) =>
        $"{path} is damaged: it is cut short, or has changed since it was written. {Remedy}";

    private static bool IsDamage(Exception error) =>
        error is InvalidDataException or EndOfStreamException or IndexOutOfRangeException
        || JsonReading.IsDamage(error);

    private bool MatchesChecksum(ReadOnlySpan<byte> bytes) =>
        bytes.Length >= Mark.Length + sizeof(int) + sizeof(ulong)
        && bytes[^sizeof(ulong)..].SequenceEqual(XxHash3.Hash(bytes[..^sizeof(ulong)]));
}
