using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FirstPassage.Solving.Grid;

/// <summary>
/// Numbers, not yet set, that begin on a cache line. A load that straddles two lines takes twice as long.
/// </summary>
internal readonly struct AlignedArray<T>
    where T : unmanaged
{
    private const int CacheLine = 64;

    private readonly T[] numbers;
    private readonly int origin, length;

    public AlignedArray(int length)
    {
        (numbers, this.length) = (GC.AllocateUninitializedArray<T>(length + CacheLine, pinned: true), length);
        origin = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(numbers, 0) & (CacheLine - 1)) / Unsafe.SizeOf<T>();
    }

    public Span<T> All => numbers.AsSpan(origin, length);
}
