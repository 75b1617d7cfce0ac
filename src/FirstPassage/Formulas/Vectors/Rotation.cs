using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace FirstPassage.Formulas.Vectors;

/// <summary>Rotates each word left by 24 bits, in one instruction: a shuffle of bytes where nothing rotates.</summary>
internal static class Rotation
{
    // The place that each byte of two neighbouring words comes from.
    private const ulong Low = 0x0403020100070605, High = 0x0c0b0a09080f0e0d;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<ulong> By24(Vector128<ulong> words) =>
        Vector128.Shuffle(words.AsByte(), Vector128.Create(Low, High).AsByte()).AsUInt64();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<ulong> By24(Vector256<ulong> words) => Avx2.IsSupported
        ? Avx2.Shuffle(words.AsByte(), Vector256.Create(Low, High, Low, High).AsByte()).AsUInt64()
        : (words << 24) | (words >>> 40);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<ulong> By24(Vector512<ulong> words) =>
        Avx512F.IsSupported ? Avx512F.RotateLeft(words, 24) : (words << 24) | (words >>> 40);
}
