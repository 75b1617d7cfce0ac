using System.Buffers.Binary;
using System.IO.Hashing;
using System.Text;
using FirstPassage.Files.Results;
using FirstPassage.Files.Text;

namespace FirstPassage.Files.Runs.Formats;

/// <summary>The frame of a binary file: a line that names its kind, a format number, the content, and a checksum of all that.</summary>
/// <param name="Kind">What the file is, in a word.</param>
/// <param name="Format">The newest format, which is the one written.</param>
internal sealed record Envelope(string Kind, int Format)
{
    public const string Remedy = "Restore it from a copy, or start the run again with --overwrite.";

    private byte[] Mark => Encoding.ASCII.GetBytes($"FirstPassage {Kind}\n");

    public void Write(string path, Action<BinaryWriter> content)
    {
        var bytes = Binary.ToBytes(writer =>
        {
            writer.Write(Mark);
            writer.Write(Format);
            content(writer);
        });
        AtomicFile.Write(path, stream =>
        {
            stream.Write(bytes);
            stream.Write(XxHash3.Hash(bytes));
        });
    }

    /// <exception cref="InputException">The file is missing, damaged, or from a newer version.</exception>
    public T Read<T>(string path, Func<BinaryReader, T> content)
    {
        using var stream = TextFile.OpenBytes(path);
        var head = new byte[Mark.Length + sizeof(int)];
        var length = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        if (!Mark.AsSpan().StartsWith(head.AsSpan(0, Math.Min(length, Mark.Length))) || !stream.CanSeek || stream.Length > Array.MaxLength)
        {
            throw new InputException($"{path} is damaged, or is not a {Kind} of fpt run. {Remedy}");
        }

        var format = BinaryPrimitives.ReadInt32LittleEndian(head.AsSpan(Mark.Length));
        if (length == head.Length && format > Format)
        {
            throw new InputException(
                $"{path} has {Kind} format {format}, from a newer version of fpt. This one ({Product.Version}) reads up to format {Format}, so update it.");
        }

        var bytes = new byte[stream.Length];
        stream.Position = 0;
        stream.ReadExactly(bytes);
        var end = bytes.Length - sizeof(ulong);
        if (end < head.Length || !XxHash3.Hash(bytes.AsSpan(0, end)).AsSpan().SequenceEqual(bytes.AsSpan(end)))
        {
            throw new InputException($"{path} is damaged: it is cut short, or has changed since it was written. {Remedy}");
        }

        try
        {
            return Binary.FromBytes(bytes[head.Length..end], content);
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException or IndexOutOfRangeException || JsonReading.IsDamage(error))
        {
            throw new InputException($"{path} is damaged: it does not hold a {Kind} of format {format}. {Remedy}", null, error);
        }
    }
}
