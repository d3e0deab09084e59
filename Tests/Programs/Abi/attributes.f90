! Attributes through each of Fortran's three bindings, and between Fortran and C.

module checks
  use iso_c_binding
  implicit none
  integer(c_intptr_t) :: deleted = 0

  interface
    integer(c_int) function get_in_c(comm, key, value, flag) bind(c, name='PMPI_Comm_get_attr')
      import
      integer(c_int), value :: comm, key
      type(c_ptr) :: value
      integer(c_int) :: flag
    end function

    integer(c_int) function set_in_c(comm, key, value) bind(c, name='PMPI_Comm_set_attr')
      import
      integer(c_int), value :: comm, key
      integer(c_intptr_t), value :: value
    end function
  end interface
contains
  subroutine check(holds, what)
    logical :: holds
    character(*) :: what
    if (.not. holds) error stop what
  end subroutine
end module

module with_header
  use checks
  implicit none
  include 'mpif.h'
contains
  subroutine add_state(comm, key, state, value, copy, flag, error)
    integer :: comm, key, state, value, copy, error
    logical :: flag
    copy = value + state
    flag = .true.
    error = MPI_SUCCESS
  end subroutine

  subroutine note_deletion(comm, key, value, state, error)
    integer :: comm, key, value, state, error
    deleted = value
    error = MPI_SUCCESS
  end subroutine

  subroutine old_names()
    integer :: key, copy, value, error, found
    integer, save :: state = 5
    integer, pointer :: seen
    type(c_ptr) :: address
    logical :: flag
    call MPI_Attr_get(MPI_COMM_WORLD, MPI_IO, value, flag, error)
    call check(flag .and. value == MPI_ANY_SOURCE, 'a predefined attribute')
    call MPI_Keyval_create(add_state, note_deletion, key, state, error)
    call MPI_Attr_put(MPI_COMM_WORLD, key, -12, error)
    call MPI_Comm_dup(MPI_COMM_WORLD, copy, error)
    call MPI_Attr_get(copy, key, value, flag, error)
    call check(flag .and. value == -7, 'a copied integer')
    error = get_in_c(copy, key, address, found)
    call c_f_pointer(address, seen)
    call check(seen == -7, 'an integer, seen from C')
    call MPI_Comm_free(copy, error)
    call check(deleted == -7, 'a deleted integer')
    call MPI_Attr_delete(MPI_COMM_WORLD, key, error)
    call MPI_Keyval_free(key, error)
  end subroutine
end module

subroutine with_module()
  use mpi
  use checks
  implicit none
  integer(MPI_ADDRESS_KIND), parameter :: wide = 2_MPI_ADDRESS_KIND**40 + 3
  integer(MPI_ADDRESS_KIND) :: value, state = 0
  integer(MPI_ADDRESS_KIND), pointer :: seen
  integer :: key, copy, error, found, win, memory(4)
  type(c_ptr) :: address
  logical :: flag
  call MPI_Comm_create_keyval(MPI_COMM_DUP_FN, MPI_COMM_NULL_DELETE_FN, key, state, error)
  call MPI_Comm_set_attr(MPI_COMM_WORLD, key, wide, error)
  call MPI_Comm_dup(MPI_COMM_WORLD, copy, error)
  error = get_in_c(copy, key, address, found)
  call c_f_pointer(address, seen)
  call check(seen == wide, 'a wide integer, seen from C')
  error = set_in_c(copy, key, wide + 1)
  call MPI_Comm_get_attr(copy, key, value, flag, error)
  call check(flag .and. value == wide + 1, 'a pointer, seen from Fortran')
  call MPI_Comm_free(copy, error)
  call MPI_Comm_delete_attr(MPI_COMM_WORLD, key, error)
  call MPI_Comm_free_keyval(key, error)

  call MPI_Type_create_keyval(MPI_TYPE_DUP_FN, MPI_TYPE_NULL_DELETE_FN, key, state, error)
  call MPI_Type_set_attr(MPI_REAL, key, wide, error)
  call MPI_Type_dup(MPI_REAL, copy, error)
  call MPI_Type_get_attr(copy, key, value, flag, error)
  call check(flag .and. value == wide, 'an attribute of a datatype')
  call MPI_Type_free(copy, error)
  call MPI_Type_delete_attr(MPI_REAL, key, error)
  call MPI_Type_free_keyval(key, error)

  call MPI_Win_create(memory, 16_MPI_ADDRESS_KIND, 4, MPI_INFO_NULL, MPI_COMM_WORLD, win, error)
  call MPI_Win_get_attr(win, MPI_WIN_SIZE, value, flag, error)
  call check(flag .and. value == 16, 'the size of a window')
  call MPI_Win_get_attr(win, MPI_WIN_BASE, value, flag, error)
  call check(flag .and. value == loc(memory), 'the base of a window')
  call MPI_Win_free(win, error)
end subroutine

subroutine with_types()
  use mpi_f08
  use checks
  implicit none
  integer(MPI_ADDRESS_KIND) :: value, state = 0
  integer :: key, rank, sources, destinations
  type(MPI_Comm) :: copy
  logical :: flag
  call MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_HOST, value, flag)
  call check(flag .and. value == MPI_PROC_NULL, 'a predefined attribute in mpi_f08')
  call MPI_Comm_create_keyval(MPI_COMM_DUP_FN, MPI_COMM_NULL_DELETE_FN, key, state)
  call MPI_Comm_set_attr(MPI_COMM_WORLD, key, 77_MPI_ADDRESS_KIND)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_dup(MPI_COMM_WORLD, copy)
  call MPI_Comm_get_attr(copy, key, value, flag)
  call check(flag .and. value == 77, 'a copied attribute in mpi_f08')
  call MPI_Comm_free(copy)
  call MPI_Comm_delete_attr(MPI_COMM_WORLD, key)
  call MPI_Comm_free_keyval(key)

  call MPI_Dist_graph_create_adjacent(MPI_COMM_WORLD, 1, [rank], MPI_UNWEIGHTED, 1, [rank], MPI_UNWEIGHTED, &
                                      MPI_INFO_NULL, .false., copy)
  call MPI_Dist_graph_neighbors_count(copy, sources, destinations, flag)
  call check(sources == 1 .and. .not. flag, 'a graph without weights')
  call MPI_Comm_free(copy)
end subroutine

program attributes
  use with_header
  implicit none
  integer :: error, rank
  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call old_names()
  call with_module()
  call with_types()
  if (rank == 0) print '(a)', 'passed'
  call MPI_Finalize(error)
end program
